//! `wardkey audit`

use wardkey_core::{Accounts, Audit};

use super::{Invocation, Outcome};
use crate::AuditFilter;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Only events about this email address, username or id
    #[arg(long)]
    user: Option<String>,
    /// Only this kind, such as login_failed or token_reused
    #[arg(long)]
    kind: Option<String>,
    /// How many to show, newest first
    #[arg(long, default_value_t = 50, value_parser = clap::value_parser!(u16).range(1..=1000))]
    limit: u16,
}

pub(super) async fn run(args: Args, mut invocation: Invocation) -> Outcome {
    let (_, realm) = invocation.open().await?;
    let mut filter = AuditFilter::default();
    filter.kind = args.kind;
    if let Some(user) = args.user {
        // The events of a deleted user are still found by id.
        filter.user_id = Some(Accounts::of(&realm)?.find(&user).await.map_or(user, |user| user.id));
    }
    invocation.output.table(
        &Audit::of(&realm).events(&filter, args.limit.into()).await?,
        &["at", "kind", "user_id", "actor", "address", "detail"],
    )
}
