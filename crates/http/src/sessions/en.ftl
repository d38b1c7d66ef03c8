### Signing out, and the list of devices.

device-label = { $browser } on { $system }
device-unknown = Unknown device
logout-unreadable-session = This browser's session could not be read, so it was not ended. Its cookies are gone. To be safe, sign in and sign out your other devices.
