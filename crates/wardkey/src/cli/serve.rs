//! `wardkey serve`

use std::io::IsTerminal;
use std::path::PathBuf;

use axum::Router;
use axum::response::Redirect;
use axum::routing::get;
use serde_json::json;
use tokio::net::TcpListener;
use wardkey_core::Passkeys;
use wardkey_http::Dispatcher;

use super::{Invocation, Outcome, listener, start_logging};
use crate::settings::{DEFAULT_LISTEN, Settings};
use crate::{BoxError, Files, Wardkey};

#[derive(clap::Args)]
pub(super) struct Args {
    #[arg(long, value_name = "ADDRESS", help = format!("The address to serve on [default: {DEFAULT_LISTEN}]"))]
    listen: Option<String>,
    /// The origin at which browsers reach this server [default: from --listen]
    #[arg(long, value_name = "URL")]
    public_url: Option<String>,
    /// A single-page app to serve at /
    #[arg(long, value_name = "DIR")]
    site: Option<PathBuf>,
    /// Files to serve under /private/, to signed-in users only
    #[arg(long, value_name = "DIR")]
    private: Option<PathBuf>,
    #[command(flatten)]
    compat: CompatArgs,
}

#[derive(clap::Args)]
pub(super) struct CompatArgs {
    /// The API of another back end to serve: jwt-auth, jwt-auth-0.5, satellizer, or a profile's file
    #[arg(long, value_name = "NAME|FILE")]
    compat: Option<String>,
    /// That back end's .env file, so that its tokens keep working
    #[arg(long, value_name = "FILE")]
    env_file: Option<String>,
}

impl CompatArgs {
    pub(super) fn apply(self, settings: &mut Settings) -> Result<(), String> {
        [("compat", self.compat), ("env_file", self.env_file)]
            .into_iter()
            .try_for_each(|(key, value)| value.map_or(Ok(()), |value| settings.set(key, &value)))
    }
}

pub(super) async fn run(
    args: Args,
    Invocation { mut settings, output, .. }: Invocation,
) -> Outcome {
    for (key, value) in [("listen", args.listen), ("public_url", args.public_url)] {
        value.map_or(Ok(()), |value| settings.set(key, &value))?;
    }
    args.compat.apply(&mut settings)?;
    for (key, flag) in [("site", &args.site), ("private", &args.private)] {
        if flag.is_some() {
            settings.path_warnings.remove(key);
        }
    }
    settings.server.site = args.site.or(settings.server.site);
    settings.server.private = args.private.or(settings.server.private);
    start_logging(
        settings.server.log_level,
        settings.server.log_json.unwrap_or(!std::io::stderr().is_terminal()),
    );

    let stop = stop_signal()?;
    let socket = listener::bind(settings.listen()).map_err(|error| {
        format!(
            "cannot listen on {}: {error}; choose another address with --listen",
            settings.listen()
        )
    })?;
    settings.listen = Some(socket.local_addr()?);
    let wardkey = Wardkey::start(&mut settings).await?;
    let app = Dispatcher::new(&wardkey.web, app(&wardkey, &settings)?);
    let metrics = match settings.server.metrics_listen {
        Some(address) => Some(
            listener::bind(address)
                .map_err(|error| format!("cannot listen on `metrics_listen` {address}: {error}"))?,
        ),
        None => None,
    };

    let public_url = &wardkey.engine.config().public_url;
    let path = if settings.server.site.is_some() { "/" } else { "/auth/ui/login" };
    let link = format!("{public_url}{path}");
    let passkey_link = Passkeys::origins(wardkey.engine.default_realm())
        .first()
        .map(|origin| format!("{origin}{path}"));
    let second_line = match &passkey_link {
        Some(other) if *other != link => format!("\nPasskeys work at {other}"),
        _ => String::new(),
    };
    output.result(
        &json!({ "url": link, "passkey_url": passkey_link, "listen": settings.listen() }),
        format!("Wardkey is ready at {link}{second_line}"),
    )?;
    tracing::info!(listen = %settings.listen(), public_url, version = env!("CARGO_PKG_VERSION"), "serving");
    if !wardkey.realm().accounts()?.has_admin().await? {
        tracing::info!("there is no admin yet; add one with: wardkey user add EMAIL --role admin");
    }

    if let Some(advice) = settings.compat_advice() {
        tracing::warn!("{advice}");
    }

    if let Some(socket) = metrics {
        serve_metrics(socket, &wardkey)?;
    }
    let stop = async {
        stop.await;
        tracing::info!("stopping; requests under way may finish");
        wardkey.web.close_streams();
    };
    listener::serve(socket, app, settings.server.max_connections, stop).await;
    Ok(())
}

/// The routes that the server has besides those of [`Wardkey::router`].
pub(super) fn app(wardkey: &Wardkey, settings: &Settings) -> Result<Router, BoxError> {
    let server = &settings.server;
    let files = server.site.iter().fold(wardkey.files(), Files::site);
    let files = server.private.iter().fold(files, Files::private);
    let files = server.private_role.iter().fold(files, Files::private_role);
    let app = wardkey.health().merge(files.router()?);
    if server.site.is_some() {
        return Ok(app);
    }
    let app = app.fallback(async || wardkey_http::not_found());
    if settings.web.profile.as_ref().is_some_and(|profile| profile.serves_page("/")) {
        return Ok(app);
    }
    Ok(app.route("/", get(async || Redirect::to("/auth/ui/account"))))
}

fn serve_metrics(socket: TcpListener, wardkey: &Wardkey) -> Outcome {
    tracing::info!(listen = %socket.local_addr()?, "serving metrics");
    tokio::spawn(listener::serve(socket, wardkey.web.metrics(), 64, std::future::pending()));
    Ok(())
}

/// Installs the handlers immediately, so that a signal during startup does not kill the process.
#[cfg(unix)]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut terminate, mut interrupt) =
        (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
