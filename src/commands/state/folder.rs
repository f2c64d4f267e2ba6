//! Access to whichever database is in the state folder at the moment.
//!
//! An operator may remove the folder, or restore a backup, beneath a running command. So each use
//! first checks that the open files still have their names. A command that runs for long also
//! closes the database while it is idle. SQLite then removes its side files, which would not fit a
//! restored database, and which may still hold erased texts.

use std::cell::{Cell, RefCell};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::{Connection, OptionalExtension};
use ucri2_types::transport::v2_0::Oid;

use super::database::{self, Durability, PATIENCE};
use super::error::{Error, Trouble};
use super::file_id::FileId;

/// A receiver that was killed a moment ago may still hold its lock for this long.
const HANDOVER: Duration = Duration::from_secs(1);

pub struct Folder {
    pub path: PathBuf,
    /// A folder that has no owner yet is claimed for this OID, and one of another OID is refused.
    owner: Option<Oid>,
    open: RefCell<Option<Open>>,
    /// Only the receiver has this.
    post: RefCell<Option<Post>>,
    was_used: Cell<bool>,
    // After one wait in vain, further waits would only hold emergencies up.
    was_locked_at_opening: Cell<bool>,
    was_locked_at_writing: Cell<bool>,
}

struct Open {
    database: Connection,
    /// These are the database and its log, as they were when it was opened.
    files: [Option<FileId>; 2],
}

/// The receiver's hold on the folder.
struct Post {
    /// The system releases this lock when the process ends, in whichever way.
    lock: File,
    /// This is the database file that has passed the check for damage.
    checked: Option<FileId>,
    was_replaced: bool,
}

impl Folder {
    /// Nothing is opened before the first use.
    pub fn new(path: &Path, owner: Option<&Oid>) -> Self {
        Self {
            path: path.to_owned(),
            owner: owner.cloned(),
            open: RefCell::default(),
            post: RefCell::default(),
            was_used: Cell::default(),
            was_locked_at_opening: Cell::default(),
            was_locked_at_writing: Cell::default(),
        }
    }

    /// Makes this the only process that commits, also in any folder that takes this one's place.
    pub fn hold_as_the_receiver(&self) -> Result<(), Error> {
        self.read(|_| Ok(()))?;
        self.post.replace(Some(Post {
            lock: self
                .lock_out_receivers(HANDOVER)
                .map_err(|why| self.error(why))?,
            checked: None,
            was_replaced: false,
        }));
        self.read(|_| Ok(()))
    }

    pub fn read<T>(
        &self,
        work: impl FnOnce(&Connection) -> rusqlite::Result<T>,
    ) -> Result<T, Error> {
        self.using(|database| Ok(work(database)?))
    }

    /// Does `work` in one transaction.
    pub fn write<T>(
        &self,
        durability: Durability,
        work: impl FnOnce(&Connection) -> rusqlite::Result<T>,
    ) -> Result<T, Error> {
        self.using(|database| self.transact(database, durability, work))
    }

    pub fn check_owner(&self, oid: &Oid) -> Result<(), Error> {
        self.using(|database| refuse_other_owner(owner_in(database)?, oid))
    }

    /// Closes the database until it is next used.
    pub fn rest(&self) {
        self.open.take();
    }

    /// Whether the database was used since this was last asked.
    pub fn take_use(&self) -> bool {
        self.was_used.take()
    }

    /// Whether the receiver has found another database since this was last asked.
    pub fn take_replacement(&self) -> bool {
        let mut post = self.post.borrow_mut();
        post.as_mut()
            .is_some_and(|post| std::mem::take(&mut post.was_replaced))
    }

    pub fn error(&self, trouble: impl Into<Trouble>) -> Error {
        Error::new(&self.path, trouble.into())
    }

    fn using<T>(&self, work: impl FnOnce(&Connection) -> Result<T, Trouble>) -> Result<T, Error> {
        self.was_used.set(true);
        let current = self.open.take().filter(|it| it.files == self.files());
        let open = current.map_or_else(|| self.open_anew(), Ok);
        let open = open.map_err(|why| self.error(why))?;
        let outcome = self.keep_post(&open).and_then(|()| work(&open.database));
        self.open.replace(Some(open));
        outcome.map_err(|why| self.error(why))
    }

    fn files(&self) -> [Option<FileId>; 2] {
        [database::FILE, database::LOG].map(|name| FileId::at(&self.path.join(name)))
    }

    fn open_anew(&self) -> Result<Open, Trouble> {
        let database = patiently(&self.was_locked_at_opening, |patience| {
            database::open(&self.path, patience)
        })?;
        let files = self.files();
        if let Some(oid) = &self.owner {
            self.claim(&database, oid)?;
        }
        Ok(Open { database, files })
    }

    fn claim(&self, database: &Connection, oid: &Oid) -> Result<(), Trouble> {
        let owner = match owner_in(database)? {
            None => self.transact(database, Durability::Synced, |database| {
                let claim = "INSERT INTO owner SELECT ?1 WHERE NOT EXISTS (SELECT * FROM owner)";
                database.execute(claim, [oid.as_str()])?;
                owner_in(database)
            })?,
            owner => owner,
        };
        refuse_other_owner(owner, oid)
    }

    /// Has the receiver lock a new folder, and check a new database, before it relies on them.
    fn keep_post(&self, open: &Open) -> Result<(), Trouble> {
        let mut post = self.post.borrow_mut();
        let Some(post) = post.as_mut() else {
            return Ok(());
        };
        let locked = FileId::of(&post.lock.metadata()?);
        if FileId::at(&self.path.join(database::RECEIVER_LOCK)) != Some(locked) {
            post.lock = self.lock_out_receivers(Duration::ZERO)?;
        }
        let [file, _] = open.files;
        if post.checked != file {
            database::check(&open.database)?;
            post.was_replaced = std::mem::replace(&mut post.checked, file).is_some();
        }
        Ok(())
    }

    fn lock_out_receivers(&self, patience: Duration) -> Result<File, Trouble> {
        match database::wait_for_lock(&self.path.join(database::RECEIVER_LOCK), patience) {
            Err(Trouble::Locked) => Err(Trouble::HasReceiver),
            lock => lock,
        }
    }

    fn transact<T>(
        &self,
        database: &Connection,
        durability: Durability,
        work: impl FnOnce(&Connection) -> rusqlite::Result<T>,
    ) -> Result<T, Trouble> {
        patiently(&self.was_locked_at_writing, |patience| {
            Ok(database::transact(database, durability, patience, work)?)
        })
    }

    #[cfg(test)]
    pub fn is_locked_out(&self) -> bool {
        self.was_locked_at_writing.get()
    }
}

/// Lets `work` wait for another process's lock, unless that was in vain the last time.
fn patiently<T>(
    was_locked: &Cell<bool>,
    work: impl FnOnce(Duration) -> Result<T, Trouble>,
) -> Result<T, Trouble> {
    let outcome = work(if was_locked.get() {
        Duration::ZERO
    } else {
        PATIENCE
    });
    was_locked.set(matches!(outcome, Err(Trouble::Locked)));
    outcome
}

fn owner_in(database: &Connection) -> rusqlite::Result<Option<String>> {
    let owner = database.query_row("SELECT oid FROM owner", [], |row| row.get(0));
    owner.optional()
}

fn refuse_other_owner(owner: Option<String>, oid: &Oid) -> Result<(), Trouble> {
    match owner {
        Some(owner) if owner != oid.as_str() => Err(Trouble::OwnedBy(owner)),
        _ => Ok(()),
    }
}
