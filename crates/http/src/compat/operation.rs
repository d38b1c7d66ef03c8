//! What a route can do, and what each operation needs and gives.

use serde::Deserialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Operation {
    Register,
    Login,
    Refresh,
    Logout,
    SocialLogin,
    Unlink,
    Me,
    UpdateMe,
    ListUsers,
    CreateUser,
    ShowUser,
    UpdateUser,
    DeleteUser,
    LoginPage,
    LoginForm,
    Files,
}

impl Operation {
    /// The variables that its `body` may use. `None` if its response is not JSON.
    pub(super) fn variables(self) -> Option<&'static [&'static str]> {
        Some(match self {
            Self::Register | Self::Login | Self::Refresh => &["token", "expires_in", "user"],
            Self::SocialLogin => &["token", "user"],
            Self::Me => &["user", "claims"],
            Self::UpdateMe | Self::CreateUser | Self::ShowUser | Self::UpdateUser => &["user"],
            Self::ListUsers => &["users"],
            Self::Logout | Self::Unlink | Self::DeleteUser => &[],
            Self::LoginPage | Self::LoginForm | Self::Files => return None,
        })
    }

    /// Whether it reaches other people's accounts, and so must state a role.
    pub(super) fn needs_role(self) -> bool {
        self.names_user() || matches!(self, Self::ListUsers | Self::CreateUser)
    }

    /// Whether it acts for a signed-in caller, of whom a role can be asked.
    pub(super) fn has_caller(self) -> bool {
        self.needs_role() || matches!(self, Self::Me | Self::UpdateMe | Self::Files)
    }

    /// Whether its path ends in `{id}`.
    pub(super) fn names_user(self) -> bool {
        matches!(self, Self::ShowUser | Self::UpdateUser | Self::DeleteUser)
    }

    /// Whether `GET` may reach it. The CSRF check lets `GET` pass, so a logout makes its own.
    pub(super) fn allows_get(self) -> bool {
        matches!(
            self,
            Self::Me
                | Self::ListUsers
                | Self::ShowUser
                | Self::Files
                | Self::Logout
                | Self::LoginPage
        )
    }
}
