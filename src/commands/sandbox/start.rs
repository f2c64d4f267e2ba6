//! Starts the sandbox that the flags ask for, and writes the files that its settings name.

use std::net::TcpListener;
use std::path::Path;

use tempfile::TempDir;
use ucri2_sandbox::tooling::{CERTIFICATE, KEY, held};
use ucri2_sandbox::{Answer, Builder, Config, Event, Sandbox};

use super::env_file::{self, EnvFile};
use crate::arguments::sandbox as arguments;
use crate::commands::keys::write_secret;
use crate::commands::{Failure, cannot, read_text};

const USUAL_PORT: u16 = 8112;

/// A running sandbox with its files. Dropping it removes them, except those in the kept folder.
pub struct Started {
    /// This field is dropped first, so the file is gone before the next sandbox can take the port.
    _env_file: Option<EnvFile>,
    pub sandbox: Sandbox,
    pub variables: Vec<(&'static str, String)>,
    _folder: Option<TempDir>,
}

pub fn start(
    options: &arguments::Sandbox,
    listener: impl FnMut(&Event) + Send + 'static,
) -> Result<Started, Failure> {
    let config = options.config.as_deref().map(read_config).transpose()?;
    // The sandbox answers only once its files are written, so a health check can stand for both.
    let (builder, _hold) = held(builder(options).on_event(listener));
    let (sandbox, key) = match config {
        Some(config) => (builder.start_with(config)?, None),
        None => {
            let (sandbox, settings) = builder.start()?;
            (sandbox, settings.key.to_pem().ok())
        }
    };
    let temporary = options.keep.is_none().then(temporary_folder).transpose()?;
    let folder = options
        .keep
        .as_deref()
        .or(temporary.as_ref().map(TempDir::path));
    let mut variables = sandbox.variables();
    for (variable, name, text) in [
        ("UCRI2_KEY", KEY, key.as_deref()),
        ("UCRI2_CA", CERTIFICATE, sandbox.certificate()),
    ] {
        let Some((folder, text)) = folder.zip(text) else {
            continue;
        };
        let path =
            std::path::absolute(folder.join(name)).map_err(|why| cannot("use", folder, why))?;
        if temporary.is_some() {
            write_secret(&path, text).map_err(|why| cannot("write", &path, why))?;
        }
        variables.push((variable, path.display().to_string()));
    }
    let env_file = options
        .env_file
        .as_deref()
        .map(|path| env_file::write(path, &variables));
    Ok(Started {
        _env_file: env_file.transpose()?,
        _folder: temporary,
        sandbox,
        variables,
    })
}

fn read_config(path: &Path) -> Result<Config, Failure> {
    read_text(path)?
        .parse::<Config>()
        .map_err(|why| cannot("use", path, why))
}

fn temporary_folder() -> Result<TempDir, Failure> {
    let folder = tempfile::Builder::new().prefix("ucri2-sandbox-").tempdir();
    folder.map_err(|why| cannot("write to", &std::env::temp_dir(), why))
}

fn builder(options: &arguments::Sandbox) -> Builder {
    let answer = match options.answer {
        arguments::PartnerAnswer::Accept => Answer::Accept,
        arguments::PartnerAnswer::Reject => Answer::Reject,
        arguments::PartnerAnswer::Silent => Answer::Silent,
    };
    let usual = || TcpListener::bind((options.listen, USUAL_PORT)).map_or(0, |_| USUAL_PORT);
    let mut builder = Sandbox::builder()
        .listen(options.listen)
        .port(options.port.unwrap_or_else(usual))
        .answer(answer, options.delay);
    if options.tls {
        builder = builder.tls();
    }
    for name in &options.tls_name {
        builder = builder.tls_name(name);
    }
    if !options.apps.is_empty() {
        builder = builder.apps(options.apps.iter().copied());
    }
    if let Some(folder) = &options.keep {
        builder = builder.keep(folder);
    }
    if let Some(token) = &options.token {
        builder = builder.control_token(token);
    }
    builder
}
