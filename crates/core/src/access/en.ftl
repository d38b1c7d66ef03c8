role-required = This needs the role { $role }.
second-factor-required = Sign in with a second factor to do this.
