//! The database file: its tables, and how it is opened and written.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::Duration;

use rusqlite::{Connection, Transaction, TransactionBehavior};

use super::error::Trouble;

pub const FILE: &str = "state.sqlite";
pub const RECEIVER_LOCK: &str = "receiver.lock";
const SETUP_LOCK: &str = "setup.lock";

/// "UCR2", which tells our file from any other database.
const APPLICATION: i32 = 0x5543_5232;
const FORMAT: i32 = 1;
/// How long to wait while another process writes.
pub const PATIENCE: Duration = Duration::from_secs(5);

/// A number of `answers` is never used twice, since waiting processes hold positions. Its
/// `about` has the digests of the ids that the answer refers to, with spaces between them.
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
    /// It also outlasts a power failure, as do all before it.
    Synced,
}

pub fn open(folder: &Path) -> Result<Connection, Trouble> {
    fs::create_dir_all(folder)?;
    // SQLite does not wait for another process that changes the journal's mode.
    let turn = File::create(folder.join(SETUP_LOCK))?;
    turn.lock()?;
    let path = folder.join(FILE);
    // Only a receiver that has had a whole database leaves its lock.
    if path.metadata().is_ok_and(|it| it.len() == 0) && folder.join(RECEIVER_LOCK).exists() {
        return Err(Trouble::Damaged("its database is empty".into()));
    }
    create_private(&path)?;
    // A relative name could be taken for a `file:` URI.
    let database = Connection::open(std::path::absolute(path)?)?;
    database.busy_timeout(PATIENCE)?;
    let number = |query| database.query_row(query, [], |row| row.get::<_, i32>(0));
    let application = number("PRAGMA application_id")?;
    let format = number("PRAGMA user_version")?;
    match (application, format) {
        (APPLICATION, FORMAT) => {}
        (APPLICATION, FORMAT..) => return Err(Trouble::Newer),
        (0, 0) if number("SELECT count(*) FROM sqlite_schema")? == 0 => set_up(&database)?,
        _ => return Err(Trouble::Damaged("it holds another database".into())),
    }
    // What is forgotten must not stay readable in the file.
    database.pragma_update(None, "secure_delete", true)?;
    Ok(database)
}

/// SQLite gives its side files the rights of this one.
fn create_private(path: &Path) -> io::Result<()> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    match options.write(true).create_new(true).open(path) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(()),
        created => created.map(drop),
    }
}

fn set_up(database: &Connection) -> rusqlite::Result<()> {
    // Readers then never wait for a writer.
    database.pragma_update(None, "journal_mode", "WAL")?;
    transact(database, Durability::Synced, PATIENCE, |database| {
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
