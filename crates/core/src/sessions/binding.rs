//! Optionally ties a session to the browser or network that started it.

use serde::Deserialize;
use wardkey_token::Claims;

use super::Sessions;
use super::row::SessionRow;
use crate::base::Requester;

impl Sessions<'_> {
    /// Whether sessions are bound to anything. If not, there is no need to call
    /// [`Sessions::fits_binding`].
    pub fn binds_sessions(self) -> bool {
        self.realm.config().bind_user_agent || self.realm.config().bind_network
    }

    /// Whether `requester` may use a token with these claims.
    pub fn fits_binding(self, claims: &Claims, requester: &Requester) -> bool {
        #[derive(Deserialize)]
        struct Bound {
            bnd: Option<String>,
        }
        !self.binds_sessions()
            || claims
                .parse()
                .is_ok_and(|Bound { bnd }| bnd.is_none_or(|bnd| bnd == self.fingerprint(requester)))
    }

    /// The `bnd` claim. A session that the application started with no IP address or user agent has
    /// none.
    pub(super) fn binding(self, session: &SessionRow) -> Option<String> {
        let known =
            session.requester.address().is_some() || session.requester.user_agent().is_some();
        (self.binds_sessions() && known).then(|| self.fingerprint(&session.requester))
    }

    pub(super) fn breaks_binding(self, session: &SessionRow, requester: &Requester) -> bool {
        self.binding(session).is_some_and(|binding| binding != self.fingerprint(requester))
    }

    fn fingerprint(self, requester: &Requester) -> String {
        // Without version numbers, so that a browser's update signs nobody out.
        let agent = requester
            .user_agent()
            .filter(|_| self.realm.config().bind_user_agent)
            .unwrap_or_default();
        let agent: String = agent.chars().filter(|c| c.is_alphabetic()).collect();
        let network = requester
            .network(24, 48)
            .filter(|_| self.realm.config().bind_network)
            .map(|network| network.to_string());
        self.realm.installation().secrets.tag("binding", &[&agent, &network.unwrap_or_default()])
    }
}
