//! The flags of `ucri2 sandbox`.

use std::net::IpAddr;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};
use ucri2_types::flow::{AppVersion, Role};
use ucri2_types::transport::v2_0::Oid;

use super::Format;
use super::network::{oid, seconds};

#[derive(Args)]
pub struct Sandbox {
    /// The port, or 0 for a free one [default: 8112, or a free one if that is taken]
    #[arg(long, value_name = "N")]
    pub port: Option<u16>,
    /// The address to listen on, such as 0.0.0.0 in a container
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1")]
    pub listen: IpAddr,
    /// Speak HTTPS, with a certificate of its own that is written to a file
    #[arg(long)]
    pub tls: bool,
    /// Speak HTTPS, with a certificate that also fits this host name or address; can be given more than once
    #[arg(long, value_name = "NAME")]
    pub tls_name: Vec<String>,
    /// Keep the keys, the certificate, the password and the token in this folder, for the next start
    #[arg(long, value_name = "DIR")]
    pub keep: Option<PathBuf>,
    /// The token for the page and the controls [default: a random one]
    #[arg(long, env = "UCRI2_SANDBOX_TOKEN", hide_env_values = true)]
    pub token: Option<String>,
    /// Also write the settings to this file for Docker or systemd, and remove it at the end
    #[arg(long, value_name = "FILE")]
    pub env_file: Option<PathBuf>,
    /// Your own accounts and registry, as JSON
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// The apps that your system takes, each as APP/VERSION, with `:sender` or `:receiver` if it has only that role [default: all]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = app_in_role, conflicts_with = "config")]
    pub apps: Vec<(AppVersion, Role)>,
    /// How the partner answers a request
    #[arg(long, default_value = "accept")]
    pub answer: PartnerAnswer,
    /// How long the partner waits before each of its answers
    #[arg(long, value_name = "SECONDS", default_value = "0", value_parser = seconds)]
    pub delay: Duration,
    /// Add each accepted message to this file, as a JSON line for `validate` and `trace`
    #[arg(long, value_name = "FILE")]
    pub record: Option<PathBuf>,
    /// Wait until this participant polls, examine it, and print the verdict; exit with 1 if it is failed, and with 3 if it is incomplete
    #[arg(long, value_name = "OID", value_parser = oid, help_heading = "Exam")]
    pub exam: Option<Oid>,
    /// The time for each answer
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds, requires = "exam", help_heading = "Exam")]
    pub patience: Duration,
    /// How to print the results
    #[arg(long, default_value = "text", requires = "exam", help_heading = "Exam")]
    pub format: Format,
    /// Also write the results and the exchanges to this HTML file
    #[arg(long, value_name = "FILE", requires = "exam", help_heading = "Exam")]
    pub report: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum PartnerAnswer {
    /// Accept, and play the flow to its end
    Accept,
    /// Reject
    Reject,
    /// Commit the request, and say nothing
    Silent,
}

fn app_in_role(text: &str) -> Result<(AppVersion, Role), String> {
    let text = text.trim();
    let (name, role) = text.split_once(':').unwrap_or((text, "both"));
    let role = match role {
        "sender" => Role::Initiator,
        "receiver" => Role::Responder,
        "both" => Role::Both,
        _ => return Err("the role must be `sender`, `receiver` or `both`".into()),
    };
    let apps = AppVersion::all();
    match apps.iter().find(|app| app.to_string() == name) {
        Some(&app) => Ok((app, role)),
        None => {
            let names = Vec::from_iter(apps.iter().map(ToString::to_string));
            Err(format!("the app must be one of {}", names.join(", ")))
        }
    }
}
