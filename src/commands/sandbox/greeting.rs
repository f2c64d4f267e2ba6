//! What the sandbox prints at its start. All of it can be pasted into a shell.

use super::Started;

pub(super) fn lines(Started { sandbox, files, .. }: &Started) -> Vec<String> {
    let mut lines = vec![
        "# This sandbox is for tests only. It keeps everything in memory, and has no peers."
            .to_owned(),
        "# Paste these settings into another shell:".to_owned(),
    ];
    lines.extend(
        sandbox
            .variables()
            .iter()
            .chain(files)
            .map(|(name, value)| assignment(name, value)),
    );
    lines.push(format!("# Watch the exchanges at {}", sandbox.page_url()));
    lines.push(format!(
        "# From another machine, add ?token={} to the page's address.",
        sandbox.control_token()
    ));
    lines.push("# It is ready. Ctrl-C stops it.".to_owned());
    lines
}

fn assignment(name: &str, value: &str) -> String {
    let is_plain = !value.is_empty()
        && value
            .chars()
            .all(|it| it.is_ascii_alphanumeric() || "/:._-".contains(it));
    if cfg!(windows) {
        format!("$env:{name} = '{}'", value.replace('\'', "''"))
    } else if is_plain {
        format!("export {name}={value}")
    } else {
        format!("export {name}='{}'", value.replace('\'', r"'\''"))
    }
}
