//! The database file: its tables, and how it is opened and written.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::{Duration, Instant};

use rusqlite::{Connection, OpenFlags, Row, Transaction, TransactionBehavior};

use super::error::Trouble;

pub const FILE: &str = "state.sqlite";
pub const LOG: &str = "state.sqlite-wal";
pub const RECEIVER_LOCK: &str = "receiver.lock";
pub const SETUP_LOCK: &str = "setup.lock";

/// This spells "UCR2", and tells our file from any other database.
const APPLICATION: i32 = 0x5543_5232;
const FORMAT: i32 = 1;
/// Another process's lock is waited for this long.
pub const PATIENCE: Duration = Duration::from_secs(3);

/// A number in `answers` is never used twice, since a waiting `send` remembers the last that it
/// has read. `about` has the digests of the ids that the answer refers to, with spaces between them.
const TABLES: &str = "
    CREATE TABLE owner (oid TEXT NOT NULL);
    CREATE TABLE messages (
        digest TEXT NOT NULL,
        trusted INTEGER NOT NULL,
        attempts INTEGER NOT NULL,
        finished INTEGER NOT NULL,
        time INTEGER NOT NULL,
        PRIMARY KEY (digest, trusted)
    ) WITHOUT ROWID;
    CREATE TABLE answers (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        digest TEXT NOT NULL,
        trusted INTEGER NOT NULL,
        about TEXT NOT NULL,
        item TEXT NOT NULL,
        time INTEGER NOT NULL,
        UNIQUE (digest, trusted)
    );
    CREATE TABLE replies (
        subject TEXT PRIMARY KEY,
        decision TEXT NOT NULL,
        request TEXT NOT NULL,
        time INTEGER NOT NULL
    );
    CREATE TABLE questions (
        subject TEXT PRIMARY KEY,
        request TEXT NOT NULL,
        earlier_answers TEXT NOT NULL,
        time INTEGER NOT NULL
    );
    CREATE TABLE refusals (user TEXT PRIMARY KEY, time INTEGER NOT NULL);
    CREATE INDEX messages_by_time ON messages (time);
    CREATE INDEX answers_by_time ON answers (time);
    CREATE INDEX replies_by_time ON replies (time);
    CREATE INDEX questions_by_time ON questions (time);
";

#[derive(Clone, Copy)]
pub enum Durability {
    /// The fact outlasts a kill.
    Written,
    /// The fact also outlasts a power failure, as do all facts before it.
    Synced,
}

/// Makes the folder and the database if they are missing.
pub fn open(folder: &Path, patience: Duration) -> Result<Connection, Trouble> {
    // SQLite could take a relative name for a `file:` URI.
    let path = std::path::absolute(folder.join(FILE))?;
    if path.metadata().is_ok_and(|it| it.len() > 0) {
        let database = connect(&path, patience)?;
        if is_set_up(&database)? {
            return Ok(database);
        }
    }
    if folder.is_file() {
        return Err(Trouble::Other("it is a file, and no folder".into()));
    }
    fs::create_dir_all(folder)?;
    // SQLite does not wait for another process that changes the journal's mode, so we take turns.
    let _turn = wait_for_lock(&folder.join(SETUP_LOCK), patience)?;
    // A receiver leaves its lock file only once it has had a whole database.
    if path.metadata().is_ok_and(|it| it.len() == 0) && folder.join(RECEIVER_LOCK).exists() {
        return Err(Trouble::Damaged("its database is empty".into()));
    }
    create_private(&path)?;
    let database = connect(&path, patience)?;
    if !is_set_up(&database)? {
        // An empty file that a full disk has left would pass for a damaged one.
        set_up(&database, patience).inspect_err(|_| remove_if_empty(&path))?;
    }
    Ok(database)
}

fn remove_if_empty(path: &Path) {
    if path.metadata().is_ok_and(|it| it.len() == 0) {
        _ = fs::remove_file(path);
    }
}

fn connect(path: &Path, patience: Duration) -> rusqlite::Result<Connection> {
    // A file that SQLite made by itself would be readable for everyone.
    let flags = OpenFlags::default() - OpenFlags::SQLITE_OPEN_CREATE;
    let database = Connection::open_with_flags(path, flags)?;
    database.busy_timeout(patience)?;
    // What is erased must not stay readable in the file.
    database.pragma_update(None, "secure_delete", true)?;
    Ok(database)
}

/// Gives false for an empty database, and an error for one that this release cannot use.
fn is_set_up(database: &Connection) -> Result<bool, Trouble> {
    // This is one query, since another process may finish the setup between two.
    let query = "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
                 FROM pragma_application_id, pragma_user_version";
    let read = |row: &Row<'_>| <(i32, i32, i64)>::try_from(row);
    match database.query_row(query, [], read)? {
        (APPLICATION, FORMAT, _) => Ok(true),
        (APPLICATION, FORMAT.., _) => Err(Trouble::Newer),
        (0, 0, 0) => Ok(false),
        _ => Err(Trouble::Damaged("it holds another database".into())),
    }
}

pub fn wait_for_lock(path: &Path, patience: Duration) -> Result<File, Trouble> {
    let file = File::create(path)?;
    let start = Instant::now();
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(file),
            Err(TryLockError::Error(why)) => return Err(why.into()),
            Err(TryLockError::WouldBlock) if start.elapsed() >= patience => {
                return Err(Trouble::Locked);
            }
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(5)),
        }
    }
}

/// Makes an empty file that only its owner can read. SQLite gives its side files the same rights.
fn create_private(path: &Path) -> io::Result<()> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    match options.write(true).create_new(true).open(path) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(()),
        created => created.map(drop),
    }
}

fn set_up(database: &Connection, patience: Duration) -> rusqlite::Result<()> {
    // In this mode, readers never wait for a writer.
    database.pragma_update(None, "journal_mode", "WAL")?;
    transact(database, Durability::Synced, patience, |database| {
        database.execute_batch(TABLES)?;
        database.pragma_update(None, "application_id", APPLICATION)?;
        database.pragma_update(None, "user_version", FORMAT)
    })
}

/// Reads every page, so that damage shows now and not at the first emergency.
pub fn check(database: &Connection) -> Result<(), Trouble> {
    let finding: String = database.query_row("PRAGMA quick_check(1)", [], |row| row.get(0))?;
    match &*finding {
        "ok" => Ok(()),
        _ => Err(Trouble::Damaged("its pages do not fit together".into())),
    }
}

/// Empties the log, which keeps the old content of changed pages. This waits for nobody, and does
/// nothing while another process reads or writes.
pub fn empty_log(database: &Connection) -> rusqlite::Result<()> {
    database.busy_timeout(Duration::ZERO)?;
    let emptied = database.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |_| Ok(()));
    database.busy_timeout(PATIENCE)?;
    emptied
}

pub fn transact<T>(
    database: &Connection,
    durability: Durability,
    patience: Duration,
    work: impl FnOnce(&Connection) -> rusqlite::Result<T>,
) -> rusqlite::Result<T> {
    let level = match durability {
        Durability::Written => "NORMAL",
        Durability::Synced => "FULL",
    };
    database.pragma_update(None, "synchronous", level)?;
    database.busy_timeout(patience)?;
    let transaction = Transaction::new_unchecked(database, TransactionBehavior::Immediate);
    database.busy_timeout(PATIENCE)?;
    let transaction = transaction?;
    let outcome = work(&transaction)?;
    transaction.commit()?;
    Ok(outcome)
}

#[cfg(test)]
#[test]
fn a_file_that_cannot_be_made_private_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    assert!(create_private(&folder.path().join("missing").join(FILE)).is_err());
}
