//! The state folder: the one memory of a receiver, its handlers, and each `send` and `reply`.
//!
//! Each method writes its fact before it returns, so the caller can take the step that depends on
//! it. The folder is a stored format.

mod database;
mod error;
mod status;
#[cfg(test)]
mod tests;

use std::cell::Cell;
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::{Connection, ErrorCode, OptionalExtension, params};
use ucri2_types::jiff::Timestamp;
use ucri2_types::transport::v2_0::Oid;

use super::digest::short_digest;
use database::Durability;
pub use error::Error;
use error::Trouble;
pub use status::{Condition, Health};

// These are in seconds.
const TEXTS_STAY: i64 = 86_400;
const MARKS_STAY: i64 = 30 * TEXTS_STAY;
const REFUSAL_STAYS: i64 = 300;

/// What makes two items the same message.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Mark {
    pub digest: String,
    /// A forgery must not pass for the first of a true message.
    pub is_trusted: bool,
}

/// A request that takes an answer, in digests.
pub struct Question {
    /// Of its id, its destination and its payload.
    pub request: String,
    /// One for each id that an answer can refer to.
    pub subjects: Vec<String>,
}

/// A place in the row of kept answers. The default is before the first.
#[derive(Clone, Copy, Default)]
pub struct Position(i64);

pub struct State {
    folder: PathBuf,
    database: Connection,
    /// The system releases this when the process ends, in whichever way.
    lock: Option<File>,
    /// Another process has kept the database locked, so waiting would only hold emergencies up.
    is_locked_out: Cell<bool>,
    /// Seconds since 1970.
    clock: Box<dyn Fn() -> i64 + Send>,
}

impl State {
    /// Makes the folder if it is missing. It belongs to the first OID that uses it.
    pub fn open(folder: &Path, oid: &Oid) -> Result<Self, Error> {
        let database = database::open(folder).map_err(|why| Error::new(folder, why))?;
        let state = Self {
            folder: folder.to_owned(),
            database,
            lock: None,
            is_locked_out: Cell::new(false),
            clock: Box::new(|| Timestamp::now().as_second()),
        };
        state.check_owner(oid)?;
        // A full disk is told by the first write that matters.
        _ = state.forget_the_old();
        Ok(state)
    }

    fn check_owner(&self, oid: &Oid) -> Result<(), Error> {
        let read = |it: &Connection| it.query_row("SELECT oid FROM owner", [], |row| row.get(0));
        let owner: String = read(&self.database).or_else(|_| {
            self.write(Durability::Synced, |database| {
                let claim = "INSERT INTO owner SELECT ?1 WHERE NOT EXISTS (SELECT * FROM owner)";
                database.execute(claim, [oid.as_str()])?;
                read(database)
            })
        })?;
        match owner == oid.as_str() {
            true => Ok(()),
            false => Err(self.error(Trouble::OwnedBy(owner))),
        }
    }

    /// Makes this the only process that commits, until the state is dropped.
    pub fn become_the_receiver(&mut self) -> Result<(), Error> {
        let lock = File::create(self.folder.join(database::RECEIVER_LOCK))
            .map_err(|why| self.error(why))?;
        lock.try_lock().map_err(|why| match why {
            TryLockError::WouldBlock => self.error(Trouble::HasReceiver),
            TryLockError::Error(why) => self.error(why),
        })?;
        self.lock = Some(lock);
        database::check(&self.database).map_err(|why| self.error(why))?;
        // The password may be a new one.
        _ = self.forget_refusal();
        Ok(())
    }

    pub fn is_finished(&self, mark: &Mark) -> Result<bool, Error> {
        self.exists(
            "SELECT * FROM messages WHERE digest = ?1 AND trusted >= ?2 AND finished",
            params![mark.digest, mark.is_trusted],
        )
    }

    /// Counts an attempt before it is made, so that one that ends in a kill counts too.
    pub fn begin_attempt(&self, mark: &Mark) -> Result<u32, Error> {
        let count = "INSERT INTO messages VALUES (?1, ?2, 1, FALSE, ?3)
                     ON CONFLICT DO UPDATE SET attempts = attempts + 1, time = ?3
                     RETURNING attempts";
        self.write(Durability::Written, |database| {
            let values = params![mark.digest, mark.is_trusted, self.now()];
            database.query_row(count, values, |row| row.get(0))
        })
    }

    pub fn finish(&self, mark: &Mark) -> Result<(), Error> {
        self.finish_all(std::slice::from_ref(mark))
    }

    /// Several take no longer than one, since the disk is waited for once.
    pub fn finish_all(&self, marks: &[Mark]) -> Result<(), Error> {
        let finish = "INSERT INTO messages VALUES (?1, ?2, 0, TRUE, ?3)
                      ON CONFLICT DO UPDATE SET finished = TRUE, time = ?3";
        self.write(Durability::Synced, |database| {
            marks.iter().try_for_each(|mark| {
                let values = params![mark.digest, mark.is_trusted, self.now()];
                database.execute(finish, values).map(drop)
            })
        })
    }

    /// For a message whose file is gone before anyone could take it.
    pub fn reopen(&self, mark: &Mark) -> Result<(), Error> {
        let reopen = "UPDATE messages SET finished = FALSE WHERE digest = ?1 AND trusted = ?2";
        self.change(
            Durability::Synced,
            reopen,
            params![mark.digest, mark.is_trusted],
        )
    }

    /// Keeps the text of an answer or a delivery status, once, for those who wait for news of one
    /// of the ids that it is `about`.
    pub fn keep_answer(&self, mark: &Mark, about: &[String], text: &str) -> Result<(), Error> {
        let keep = "INSERT OR IGNORE INTO answers VALUES (NULL, ?1, ?2, ?3, ?4, ?5)";
        let about = digests_of(about).join(" ");
        let values = params![mark.digest, mark.is_trusted, about, text, self.now()];
        // Finishing it syncs this too.
        self.change(Durability::Written, keep, values)
    }

    /// The texts about one of `ids` that were kept after `position`, oldest first. It moves on.
    pub fn answers_after(
        &self,
        position: &mut Position,
        ids: &[String],
    ) -> Result<Vec<String>, Error> {
        let wanted = digests_of(ids);
        let read = || -> rusqlite::Result<_> {
            let later = "SELECT number, about, item FROM answers WHERE number > ?1 ORDER BY number";
            let mut later = self.database.prepare(later)?;
            let mut rows = later.query([position.0])?;
            let mut last = *position;
            let mut texts = Vec::new();
            while let Some(row) = rows.next()? {
                last = Position(row.get(0)?);
                let about: String = row.get(1)?;
                if wanted.iter().any(|it| about.contains(it)) {
                    texts.push(row.get(2)?);
                }
            }
            Ok((last, texts))
        };
        let (last, texts) = read().map_err(|why| self.error(why))?;
        *position = last;
        Ok(texts)
    }

    /// Whether an answer was finished so long ago that only its digest is left.
    pub fn is_forgotten_answer(&self, digest: &str) -> Result<bool, Error> {
        self.exists(
            "SELECT * FROM messages WHERE digest = ?1 AND trusted AND finished
             AND NOT EXISTS (SELECT * FROM answers WHERE digest = ?1 AND trusted)",
            [digest],
        )
    }

    /// The request that was last made for `subject`, if that was for the same `decision`.
    /// Otherwise `fresh` takes its place. Both keys are digests.
    pub fn settle_reply(
        &self,
        subject: &str,
        decision: &str,
        fresh: &str,
    ) -> Result<String, Error> {
        let keep = "INSERT INTO replies VALUES (?1, ?2, ?3, ?4)
                    ON CONFLICT DO UPDATE SET decision = ?2, time = ?4,
                    request = CASE decision WHEN ?2 THEN request ELSE ?3 END
                    RETURNING request";
        self.write(Durability::Synced, |database| {
            let values = params![subject, decision, fresh, self.now()];
            database.query_row(keep, values, |row| row.get(0))
        })
    }

    /// The answers that were noted as earlier at the first try of `question`, unless another
    /// request on one of its subjects has followed.
    pub fn answers_before(&self, question: &Question) -> Result<Option<Vec<String>>, Error> {
        let find = "SELECT min(earlier_answers) FROM questions WHERE request = ?1
                    HAVING count(*) = ?2";
        let values = params![question.request, question.subjects.len() as i64];
        let found = self.database.query_row(find, values, |row| row.get(0));
        let list: Option<String> = found.optional().map_err(|why| self.error(why))?;
        let texts = list.map(|list| serde_json::from_str(&list)).transpose();
        texts.map_err(|_| self.error(Trouble::Damaged("a list of answers is unreadable".into())))
    }

    /// Notes which answers came before the first try of `question`.
    pub fn note_question(&self, question: &Question, earlier: &[String]) -> Result<(), Error> {
        let note = "INSERT OR REPLACE INTO questions VALUES (?1, ?2, ?3, ?4)";
        let list = serde_json::Value::from(earlier).to_string();
        self.write(Durability::Synced, |database| {
            question.subjects.iter().try_for_each(|subject| {
                let values = params![subject, question.request, list, self.now()];
                database.execute(note, values).map(drop)
            })
        })
    }

    /// Forgets whichever questions were noted on these subjects.
    pub fn forget_questions(&self, subjects: &[String]) -> Result<(), Error> {
        let forget = "DELETE FROM questions WHERE subject = ?1";
        let forget = |subject| self.change(Durability::Synced, forget, [subject]);
        subjects.iter().try_for_each(forget)
    }

    /// Notes that the server has refused the password of `user`.
    pub fn note_refusal(&self, user: &str) -> Result<(), Error> {
        let note = "INSERT OR REPLACE INTO refusals VALUES (?1, ?2)";
        self.change(Durability::Written, note, params![user, self.now()])
    }

    pub fn was_just_refused(&self, user: &str) -> Result<bool, Error> {
        self.exists(
            "SELECT * FROM refusals WHERE user = ?1 AND ?2 - time BETWEEN 0 AND ?3",
            params![user, self.now(), REFUSAL_STAYS],
        )
    }

    pub fn forget_refusal(&self) -> Result<(), Error> {
        self.change(Durability::Written, "DELETE FROM refusals", [])
    }

    /// The database uses the freed room again, so its size levels off. This waits for nobody, since
    /// it will be done again soon.
    pub fn forget_the_old(&self) -> Result<(), Error> {
        let tables = [
            ("messages", MARKS_STAY),
            ("answers", TEXTS_STAY),
            ("replies", TEXTS_STAY),
            ("questions", TEXTS_STAY),
        ];
        let forget = |database: &Connection| {
            tables.into_iter().try_for_each(|(table, stay)| {
                let forget = format!("DELETE FROM {table} WHERE time < ?1");
                database.execute(&forget, [self.now() - stay]).map(drop)
            })
        };
        let forgotten =
            database::transact(&self.database, Durability::Written, Duration::ZERO, forget);
        forgotten.map_err(|why| self.error(why))
    }

    /// Replaces `status.json`.
    pub fn publish(&self, health: &Health) -> Result<(), Error> {
        status::write(&self.folder, health).map_err(|why| self.error(why))
    }

    fn now(&self) -> i64 {
        (self.clock)()
    }

    fn exists(&self, query: &str, values: impl rusqlite::Params) -> Result<bool, Error> {
        let found = self.database.query_row(query, values, |_| Ok(()));
        Ok(found.optional().map_err(|why| self.error(why))?.is_some())
    }

    fn change(
        &self,
        durability: Durability,
        statement: &str,
        values: impl rusqlite::Params,
    ) -> Result<(), Error> {
        self.write(durability, |it| it.execute(statement, values).map(drop))
    }

    fn write<T>(
        &self,
        durability: Durability,
        work: impl FnOnce(&Connection) -> rusqlite::Result<T>,
    ) -> Result<T, Error> {
        let patience = match self.is_locked_out.get() {
            true => Duration::ZERO,
            false => database::PATIENCE,
        };
        let written = database::transact(&self.database, durability, patience, work);
        let code = written
            .as_ref()
            .err()
            .and_then(|why| why.sqlite_error_code());
        self.is_locked_out
            .set(code == Some(ErrorCode::DatabaseBusy));
        written.map_err(|why| self.error(why))
    }

    fn error(&self, trouble: impl Into<Trouble>) -> Error {
        Error::new(&self.folder, trouble.into())
    }
}

fn digests_of(ids: &[String]) -> Vec<String> {
    ids.iter().map(|id| short_digest(id)).collect()
}
