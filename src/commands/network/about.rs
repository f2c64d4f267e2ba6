//! `ucri2 info` and `ucri2 registry`.

use std::io;

use ucri2_client::Client;
use ucri2_types::transport::v2_0::{CommParticipant, CommParticipantList, Oid, ServerStatus};

use crate::arguments::Format;
use crate::commands::shared::{Done, Status};
use crate::console::Console;

pub async fn info(client: &Client, format: Format, console: &Console) -> Done {
    let info = client.info().await?;
    let status = match info.status {
        ServerStatus::RUNNING => "running",
        ServerStatus::STARTING => "starting",
        _ => "faulty",
    };
    let rows = [
        ["product", &info.ucrm_product_name],
        ["version", &info.ucrm_version],
        ["provider", &info.ucrm_provider],
        ["API", &info.api_version],
        ["status", status],
    ];
    match format {
        Format::Json => console.json(&serde_json::to_string(&info)?)?,
        Format::Text => table(&rows.map(|row| row.map(str::to_owned)), console)?,
    }
    Ok(Status::Fine)
}

pub async fn registry(
    client: &Client,
    only: Option<&Oid>,
    format: Format,
    console: &Console,
) -> Done {
    let mut entries = Vec::new();
    if let Some(oid) = only {
        entries.extend(client.participant(oid).await?);
    } else {
        let registry = client.registry().await?;
        for error in registry.skipped() {
            console.remark(&format!("ucri2: warning: an entry is skipped: {error}"));
        }
        entries.extend(registry.entries().cloned());
    }
    match (format, only, entries.first()) {
        (_, Some(oid), None) => {
            console.remark(&format!("ucri2: the server does not know {oid}"));
            return Ok(Status::Invalid);
        }
        (Format::Json, Some(_), Some(entry)) => console.json(&serde_json::to_string(entry)?)?,
        (Format::Json, None, _) => {
            console.json(&serde_json::to_string(&CommParticipantList::new(entries))?)?
        }
        (Format::Text, ..) => {
            let head = [
                "OID", "TYPE", "STATUS", "SIGNS", "OPERATOR", "SYSTEM", "APPS",
            ]
            .map(str::to_owned);
            table(
                &Vec::from_iter([head].into_iter().chain(entries.iter().map(row))),
                console,
            )?;
        }
    }
    Ok(Status::Fine)
}

fn row(entry: &CommParticipant) -> [String; 7] {
    let signs = match (entry.transmits_unsigned_messages, &entry.key) {
        (Some(true), _) => "no",
        (_, Some(_)) => "yes",
        (_, None) => "no key",
    };
    let apps = entry
        .supported_apps
        .iter()
        .map(|app| format!("{}/{}", app.app_id, app.app_version));
    [
        entry.id.as_str(),
        entry.type_.map_or("-", |it| it.as_str()),
        entry.status.map_or("-", |it| it.as_str()),
        signs,
        &entry.operator_short_name,
        &entry.system_name,
        &Vec::from_iter(apps).join(" "),
    ]
    .map(str::to_owned)
}

fn table<const N: usize>(rows: &[[String; N]], console: &Console) -> io::Result<()> {
    /// One long name should not push every line apart.
    const WIDEST: usize = 40;
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let widths: [_; N] = std::array::from_fn(|column| width(column).unwrap_or(0).min(WIDEST));
    rows.iter().try_for_each(|row| {
        let cells = row
            .iter()
            .zip(widths)
            .map(|(cell, width)| format!("{cell:width$}  "));
        console.line(cells.collect::<String>().trim_end())
    })
}
