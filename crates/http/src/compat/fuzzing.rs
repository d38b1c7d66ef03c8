//! A profile's routes, as it was understood.

use super::Profile;

/// What decides how a route is mounted, and who may call it.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct RouteFacts {
    /// Such as `POST`.
    pub method: String,
    /// Such as `/users/{id}`.
    pub path: String,
    /// Such as `DeleteUser`.
    pub operation: String,
    /// Whether it asks for a role.
    pub has_role: bool,
}

/// In the file's order.
pub fn routes(profile: &Profile) -> Vec<RouteFacts> {
    let facts = profile.routes.iter().map(|route| RouteFacts {
        method: route.method.to_string(),
        path: route.path.clone(),
        operation: format!("{:?}", route.operation),
        has_role: route.role.is_some(),
    });
    facts.collect()
}
