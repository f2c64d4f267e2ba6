//! The facts that the state folder holds.
//!
//! Each method writes its fact before it returns, so the caller can take the step that depends on it.

use std::fs::File;
use std::path::Path;
use std::time::{Duration, SystemTime};

use rusqlite::{Connection, OptionalExtension, params};
use ucri2_types::jiff::Timestamp;
use ucri2_types::transport::v2_0::Oid;

use super::database::{self, Durability};
use super::error::{Error, Trouble};
use super::folder::Folder;
use super::mark::Mark;
use super::status::{self, Health};
use crate::commands::digest::short_digest;

// These are in seconds.
const TEXTS_STAY: i64 = 86_400;
const MARKS_STAY: i64 = 30 * TEXTS_STAY;
const PAUSE_AFTER_REFUSAL: i64 = 300;

/// The column `decision` of `replies` holds this prefix and a digest of the payload that was
/// answered. Release 0.1.3 wrote another digest without a prefix, so its rows fit any payload.
const ANSWERED: &str = "payload ";

/// The time of this empty file says when a reply or a request last left without being noted.
const GAP: &str = "gap";

/// A request that takes an answer.
pub struct Question {
    /// This is a digest of the request's id, its destination and its payload.
    pub request: String,
    /// There is one digest for each id that an answer can refer to.
    pub subjects: Vec<String>,
}

/// The number and the digest of the kept answer that was read last. The default is before the first.
#[derive(Clone, Default)]
pub struct Position(i64, String);

pub struct State {
    pub(super) folder: Folder,
    /// The clock gives the seconds since 1970.
    pub(super) clock: Box<dyn Fn() -> i64 + Send>,
}

impl State {
    /// Opens nothing yet. With an `owner`, the first use claims a folder that has none.
    pub(super) fn new(folder: &Path, owner: Option<&Oid>) -> Self {
        Self {
            folder: Folder::new(folder, owner),
            clock: Box::new(|| Timestamp::now().as_second()),
        }
    }

    /// Makes the folder if it is missing, and claims it for `oid` if it has no owner.
    pub fn open(folder: &Path, oid: &Oid) -> Result<Self, Error> {
        let state = Self::new(folder, Some(oid));
        state.begin()?;
        Ok(state)
    }

    pub(super) fn begin(&self) -> Result<(), Error> {
        self.folder.read(|_| Ok(()))?;
        // If the disk is full, the first write that matters will say so.
        if self.forget_the_old().is_ok_and(|count| count > 0) {
            _ = self.folder.read(database::empty_log);
        }
        Ok(())
    }

    /// Makes this the only process that commits, until the state is dropped.
    pub fn become_the_receiver(&mut self) -> Result<(), Error> {
        self.folder.hold_as_the_receiver()?;
        // The receiver may have been started with a new password.
        _ = self.change(Durability::Written, "DELETE FROM refusals", []);
        Ok(())
    }

    /// Fails if the folder belongs to another OID, and claims none that is free.
    pub fn check_owner(&self, oid: &Oid) -> Result<(), Error> {
        self.folder.check_owner(oid)
    }

    /// Closes the database until it is next used. Call this whenever a long run is idle.
    pub fn rest(&self) {
        self.folder.rest();
    }

    /// Whether the state was used since this was last asked.
    pub fn take_use(&self) -> bool {
        self.folder.take_use()
    }

    /// Whether the receiver has found another database since this was last asked.
    pub fn take_replacement(&self) -> bool {
        self.folder.take_replacement()
    }

    pub fn is_finished(&self, mark: &Mark) -> Result<bool, Error> {
        self.exists(
            "SELECT * FROM messages WHERE digest = ?1 AND trusted >= ?2 AND finished",
            params![mark.digest, mark.is_trusted],
        )
    }

    /// Notes whether the message was trusted, before it is printed for a `reply` to read.
    pub fn note_verdict(&self, mark: &Mark) -> Result<(), Error> {
        if mark.is_trusted && !self.was_doubted(&mark.digest)? {
            return Ok(());
        }
        let note = "INSERT OR IGNORE INTO messages VALUES (?1, ?2, 0, FALSE, ?3)";
        let values = params![mark.digest, mark.is_trusted, self.now()];
        self.change(Durability::Written, note, values)
    }

    /// Whether `receive` has had this message, and has never trusted it.
    pub fn was_doubted(&self, digest: &str) -> Result<bool, Error> {
        let doubted = "SELECT count(*) FROM messages WHERE digest = ?1 HAVING NOT max(trusted)";
        self.exists(doubted, [digest])
    }

    /// Counts an attempt before it is made, so that one that ends in a kill counts too.
    pub fn begin_attempt(&self, mark: &Mark) -> Result<u32, Error> {
        let count = "INSERT INTO messages VALUES (?1, ?2, 1, FALSE, ?3)
                     ON CONFLICT DO UPDATE SET attempts = attempts + 1, time = ?3
                     RETURNING attempts";
        self.folder.write(Durability::Written, |database| {
            let values = params![mark.digest, mark.is_trusted, self.now()];
            database.query_row(count, values, |row| row.get(0))
        })
    }

    pub fn finish(&self, mark: &Mark) -> Result<(), Error> {
        self.finish_all(std::slice::from_ref(mark))
    }

    /// Several messages take no longer than one, since the disk is waited for once.
    pub fn finish_all(&self, marks: &[Mark]) -> Result<(), Error> {
        let finish = "INSERT INTO messages VALUES (?1, ?2, 0, TRUE, ?3)
                      ON CONFLICT DO UPDATE SET finished = TRUE, time = ?3";
        self.folder.write(Durability::Synced, |database| {
            marks.iter().try_for_each(|mark| {
                let values = params![mark.digest, mark.is_trusted, self.now()];
                database.execute(finish, values).map(drop)
            })
        })
    }

    /// Undoes `finish` for a message whose file was removed before anyone could take it.
    pub fn reopen(&self, mark: &Mark) -> Result<(), Error> {
        let reopen = "UPDATE messages SET finished = FALSE WHERE digest = ?1 AND trusted = ?2";
        self.change(
            Durability::Synced,
            reopen,
            params![mark.digest, mark.is_trusted],
        )
    }

    /// Keeps the text of an answer or a delivery status for `send --wait`. `about` has the ids that
    /// it refers to. A repeat is not kept again.
    pub fn keep_answer(&self, mark: &Mark, about: &[String], text: &str) -> Result<(), Error> {
        let keep = "INSERT OR IGNORE INTO answers VALUES (NULL, ?1, ?2, ?3, ?4, ?5)";
        let about = digests_of(about).join(" ");
        let values = params![mark.digest, mark.is_trusted, about, text, self.now()];
        // Finishing the message will sync this row too.
        self.change(Durability::Written, keep, values)
    }

    /// Gives the texts about one of `ids` that were kept after `position`, oldest first, and moves
    /// the position to the end.
    pub fn answers_after(
        &self,
        position: &mut Position,
        ids: &[String],
    ) -> Result<Vec<String>, Error> {
        let wanted = digests_of(ids);
        let (last, texts) = self.folder.read(|database| {
            // A database that has been replaced has other rows, and is read from its start.
            let later = "SELECT number, digest, about, item FROM answers WHERE number >
                         (SELECT total(number) FROM answers WHERE number = ?1 AND digest = ?2)
                         ORDER BY number";
            let mut later = database.prepare(later)?;
            let mut rows = later.query(params![position.0, position.1])?;
            let mut last = position.clone();
            let mut texts = Vec::new();
            while let Some(row) = rows.next()? {
                last = Position(row.get(0)?, row.get(1)?);
                let about: String = row.get(2)?;
                if wanted.iter().any(|it| about.contains(it)) {
                    texts.push(row.get(3)?);
                }
            }
            Ok((last, texts))
        })?;
        *position = last;
        Ok(texts)
    }

    /// Whether the receiver has kept this answer or status, and has trusted it.
    pub fn has_trusted_answer(&self, digest: &str) -> Result<bool, Error> {
        self.exists(
            "SELECT * FROM answers WHERE digest = ?1 AND trusted",
            [digest],
        )
    }

    /// Whether this answer or status was kept before `time`, which is in seconds since 1970.
    pub fn was_kept_before(&self, digest: &str, time: i64) -> Result<bool, Error> {
        let find = "SELECT * FROM answers WHERE digest = ?1 AND time < ?2";
        self.exists(find, params![digest, time])
    }

    /// Whether an answer was finished so long ago that only its digest is left.
    pub fn is_forgotten_answer(&self, digest: &str) -> Result<bool, Error> {
        self.exists(
            "SELECT * FROM messages WHERE digest = ?1 AND trusted AND finished
             AND NOT EXISTS (SELECT * FROM answers WHERE digest = ?1 AND trusted)",
            [digest],
        )
    }

    /// Gives the request that was last made for `subject` and `payload`, which are digests, if
    /// `is_same` finds that it says the same as `fresh`. Otherwise `fresh` is stored in its place,
    /// and given back.
    pub fn settle_reply(
        &self,
        subject: &str,
        payload: &str,
        fresh: &str,
        is_same: impl FnOnce(&String) -> bool,
    ) -> Result<String, Error> {
        let find = "SELECT request FROM replies
                    WHERE subject = ?1 AND time > ?4
                    AND (decision = ?2 || ?3 OR decision NOT LIKE ?2 || '%')";
        let keep = "INSERT OR REPLACE INTO replies VALUES (?1, ?2 || ?3, ?4, ?5)";
        self.folder.write(Durability::Synced, |database| {
            let values = params![subject, ANSWERED, payload, self.last_gap()];
            let last = database.query_row(find, values, |row| row.get(0));
            let request = last.optional()?.filter(is_same);
            let request = request.unwrap_or_else(|| fresh.to_owned());
            let values = params![subject, ANSWERED, payload, request, self.now()];
            database.execute(keep, values)?;
            Ok(request)
        })
    }

    /// Gives the answers that had come at the first try of `question`, unless another request on
    /// one of its subjects has followed.
    pub fn answers_before(&self, question: &Question) -> Result<Option<Vec<String>>, Error> {
        let find = "SELECT min(earlier_answers) FROM questions WHERE request = ?1 AND time > ?3
                    HAVING count(*) = ?2";
        let values = params![
            question.request,
            question.subjects.len() as i64,
            self.last_gap()
        ];
        let find = |it: &Connection| it.query_row(find, values, |row| row.get(0)).optional();
        let list: Option<String> = self.folder.read(find)?;
        let texts = list.map(|list| serde_json::from_str(&list)).transpose();
        texts.map_err(|_| {
            self.folder
                .error(Trouble::Damaged("a list of answers is unreadable".into()))
        })
    }

    /// Says that a reply or a request leaves without being noted. It may overrule a noted one, so
    /// none from before this moment is relied on again. This needs no database, and so no lock.
    pub fn note_gap(&self) {
        let file = File::create(self.folder.path.join(GAP));
        // The user has had a warning already, and nothing more can be done.
        _ = file.and_then(|it| it.set_modified(SystemTime::now()));
    }

    fn last_gap(&self) -> i64 {
        let time = (self.folder.path.join(GAP).metadata()).and_then(|it| it.modified());
        let time = time.ok().and_then(|it| Timestamp::try_from(it).ok());
        time.map_or(i64::MIN, |it| it.as_second())
    }

    /// Notes which answers came before the first try of `question`.
    pub fn note_question(&self, question: &Question, earlier: &[String]) -> Result<(), Error> {
        let note = "INSERT OR REPLACE INTO questions VALUES (?1, ?2, ?3, ?4)";
        let list = serde_json::Value::from(earlier).to_string();
        self.folder.write(Durability::Synced, |database| {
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
            params![user, self.now(), PAUSE_AFTER_REFUSAL],
        )
    }

    /// Whether the password was refused at any time, and has not worked since.
    pub fn is_refused(&self, user: &str) -> Result<bool, Error> {
        self.exists("SELECT * FROM refusals WHERE user = ?1", [user])
    }

    pub fn forget_refusal(&self, user: &str) -> Result<(), Error> {
        let forget = "DELETE FROM refusals WHERE user = ?1";
        match self.is_refused(user)? {
            true => self.change(Durability::Written, forget, [user]),
            false => Ok(()),
        }
    }

    /// Erases the old entries from every file, unless a reader is in the way. Repeat it regularly.
    pub fn erase_the_old(&self) -> Result<(), Error> {
        (self.folder).write(Durability::Written, |it| self.delete_the_old(it))?;
        self.folder.read(database::empty_log)
    }

    /// Deletes the old entries if no other process is writing, and counts them.
    pub(super) fn forget_the_old(&self) -> Result<usize, Error> {
        let delete = |database: &Connection| self.delete_the_old(database);
        (self.folder).read(|it| database::transact(it, Durability::Written, Duration::ZERO, delete))
    }

    /// The database uses the freed room again, so its size levels off.
    fn delete_the_old(&self, database: &Connection) -> rusqlite::Result<usize> {
        let tables = [
            ("messages", MARKS_STAY),
            ("answers", TEXTS_STAY),
            ("replies", TEXTS_STAY),
            ("questions", TEXTS_STAY),
        ];
        let counts = tables.into_iter().map(|(table, stay)| {
            let delete = format!("DELETE FROM {table} WHERE time < ?1");
            database.execute(&delete, [self.now() - stay])
        });
        counts.sum()
    }

    /// Replaces `status.json`.
    pub fn publish(&self, health: &Health) -> Result<(), Error> {
        status::write(&self.folder.path, health).map_err(|why| self.folder.error(why))
    }

    fn now(&self) -> i64 {
        (self.clock)()
    }

    fn exists(&self, query: &str, values: impl rusqlite::Params) -> Result<bool, Error> {
        self.folder.read(|it| it.prepare(query)?.exists(values))
    }

    fn change(
        &self,
        durability: Durability,
        statement: &str,
        values: impl rusqlite::Params,
    ) -> Result<(), Error> {
        self.folder
            .write(durability, |it| it.execute(statement, values).map(drop))
    }
}

fn digests_of(ids: &[String]) -> Vec<String> {
    ids.iter().map(|id| short_digest(id)).collect()
}
