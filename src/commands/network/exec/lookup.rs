//! Whether a program can be started at all, and why not.

use std::env;
use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};

const SCRIPT_ADVICE: &str = if cfg!(windows) {
    "a script needs its interpreter before it, as in `--exec powershell -File handle.ps1`"
} else {
    "a script's first line must name its interpreter, such as #!/bin/sh, with no byte-order mark \
     before it, and its line ends must be LF, not CRLF"
};

/// These are ERROR_BAD_EXE_FORMAT and ERROR_EXE_MACHINE_TYPE_MISMATCH on Windows, and ENOEXEC on
/// Unix.
const FORMAT_ERRORS: &[i32] = if cfg!(windows) { &[193, 216] } else { &[8] };

/// Looks for the program where the system will, without running anything.
pub fn check(program: &OsStr) -> Result<(), String> {
    let files = Vec::from_iter(candidates(program).filter(|it| it.is_file()));
    match files.iter().find(|it| is_executable(it)) {
        Some(file) if cfg!(unix) => check_first_line(file),
        Some(_) => Ok(()),
        None if !files.is_empty() => Err("it is not executable: use `chmod +x`".into()),
        None if has_folder(program) => Err("there is no such file".into()),
        None => {
            Err("it is in no folder of PATH: for a file that is here, write ./ before it".into())
        }
    }
}

/// Explains why a program could not be started, but only if trying again cannot help.
pub fn lasting(error: &io::Error) -> Option<String> {
    if error
        .raw_os_error()
        .is_some_and(|it| FORMAT_ERRORS.contains(&it))
    {
        return Some(format!("{error}: {SCRIPT_ADVICE}"));
    }
    matches!(
        error.kind(),
        ErrorKind::NotFound | ErrorKind::PermissionDenied
    )
    .then(|| error.to_string())
}

fn has_folder(program: &OsStr) -> bool {
    program.to_string_lossy().contains(std::path::is_separator)
}

fn candidates(program: &OsStr) -> impl Iterator<Item = PathBuf> {
    let folders = match has_folder(program) {
        true => vec![PathBuf::new()],
        false => searched_folders(),
    };
    folders.into_iter().flat_map(move |folder| {
        let plain = folder.join(program);
        let mut suffixed = plain.clone().into_os_string();
        suffixed.push(env::consts::EXE_SUFFIX);
        [suffixed.into(), plain]
    })
}

fn searched_folders() -> Vec<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_else(|| "/usr/local/bin:/bin:/usr/bin".into());
    let mut folders = Vec::from_iter(env::split_paths(&path));
    if cfg!(windows) {
        folders.extend(env::current_exe().map(|it| it.with_file_name("")));
        if let Some(root) = env::var_os("SystemRoot").map(PathBuf::from) {
            folders.extend([root.join("System32"), root]);
        }
    }
    folders
}

#[cfg(unix)]
fn is_executable(file: &Path) -> bool {
    use std::os::unix::fs::PermissionsExt;
    file.metadata()
        .is_ok_and(|it| it.permissions().mode() & 0o111 != 0)
}

#[cfg(not(unix))]
fn is_executable(_: &Path) -> bool {
    true
}

/// Checks that a script names an interpreter that exists. A binary or unreadable file passes.
fn check_first_line(file: &Path) -> Result<(), String> {
    let mut start = Vec::new();
    _ = File::open(file).and_then(|it| it.take(256).read_to_end(&mut start));
    let text = String::from_utf8_lossy(&start);
    let line = text.split('\n').next().unwrap_or_default();
    let Some(line) = line.strip_prefix("#!") else {
        return match start.is_empty() || start.contains(&0) {
            true => Ok(()),
            false => Err(format!("Exec format error: {SCRIPT_ADVICE}")),
        };
    };
    let mut words = line.split([' ', '\t']).filter(|it| !it.is_empty());
    let interpreter = Path::new(words.next().unwrap_or_default());
    // `env` looks the true interpreter up, unless it is given options or variables.
    let is_found = |name: &str| candidates(name.as_ref()).any(|it| it.is_file());
    let is_plain = |word: &&str| !word.starts_with('-') && !word.contains('=');
    let env_fails = line.ends_with('\r') || !words.next().filter(is_plain).is_none_or(is_found);
    match interpreter.is_file() && !(interpreter.ends_with("env") && env_fails) {
        true => Ok(()),
        false => Err(format!("its interpreter is not found: {SCRIPT_ADVICE}")),
    }
}
