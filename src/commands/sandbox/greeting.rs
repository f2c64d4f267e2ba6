//! What the sandbox prints at its start. All of it can be pasted into a shell.

use super::start::Started;

/// Gives the lines to print. A token that the user has given is left out, since logs get shared.
pub(super) fn lines(
    Started {
        sandbox, variables, ..
    }: &Started,
    is_token_given: bool,
) -> Vec<String> {
    let mut lines = vec![
        "# This sandbox is for tests only. It keeps everything in memory, and has no peers."
            .to_owned(),
        "# Paste these settings into another shell:".to_owned(),
    ];
    for (name, value) in variables {
        let assignment = match cfg!(windows) {
            true => format!("$env:{name} = {}", for_powershell(value)),
            false => format!("export {name}={}", for_sh(value)),
        };
        lines.extend(assignment.split('\n').map(str::to_owned));
    }
    lines.push(format!("# Watch the exchanges at {}", sandbox.page_url()));
    let token = match is_token_given {
        true => " and your token",
        false => sandbox.control_token(),
    };
    lines.push(format!(
        "# From another machine, add ?token={token} to the page's address."
    ));
    lines.push("# It is ready. Ctrl-C stops it.".to_owned());
    lines
}

/// Says whether a character survives being shown in a terminal and pasted back.
fn is_visible(sign: char) -> bool {
    sign.is_ascii_graphic() || sign == ' ' || sign.is_alphanumeric()
}

fn for_sh(value: &str) -> String {
    let is_plain = |it: char| it.is_ascii_alphanumeric() || "/:._-".contains(it);
    if !value.is_empty() && value.chars().all(is_plain) {
        return value.to_owned();
    }
    let spelt = value.chars().map(|sign| match sign {
        '\'' => r"'\''".to_owned(),
        // A line break is written as it is, since `$(...)` would drop it.
        _ if is_visible(sign) || sign == '\n' => sign.to_string(),
        _ => {
            let octal = String::from_iter(sign.to_string().bytes().map(|it| format!("\\{it:03o}")));
            format!(r#"'"$(printf '{octal}')"'"#)
        }
    });
    format!("'{}'", String::from_iter(spelt))
}

fn for_powershell(value: &str) -> String {
    let spelt = value.chars().map(|sign| match sign {
        '\'' => "''".to_owned(),
        _ if is_visible(sign) => sign.to_string(),
        _ => format!("' + [char]::ConvertFromUtf32({}) + '", u32::from(sign)),
    });
    format!("'{}'", String::from_iter(spelt))
}
