//! A running program with all that it has started: a process group on Unix, a job on Windows.

use std::io;
use std::process::ExitStatus;

use process_wrap::tokio::{ChildWrapper, CommandWrap};
use tokio::process::Command;

/// If this is dropped while the program runs, the program is killed with all that it has started.
pub struct Family {
    child: Box<dyn ChildWrapper>,
    has_ended: bool,
}

impl Family {
    /// Starts the program in a process group of its own, so that Ctrl-C does not interrupt its
    /// work.
    pub fn start(command: Command) -> io::Result<Self> {
        let mut command = CommandWrap::from(command);
        #[cfg(unix)]
        command.wrap(process_wrap::tokio::ProcessGroup::leader());
        #[cfg(windows)]
        {
            const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;
            let mut flags = process_wrap::tokio::CreationFlags(Default::default());
            flags.0.0 = CREATE_NEW_PROCESS_GROUP;
            command.wrap(flags).wrap(process_wrap::tokio::JobObject);
        }
        Ok(Self {
            child: command.spawn()?,
            has_ended: false,
        })
    }

    /// Waits for the program alone. What it leaves running on purpose may live on.
    pub async fn wait(&mut self) -> io::Result<ExitStatus> {
        let status = self.child.inner_mut().wait().await?;
        self.has_ended = true;
        Ok(status)
    }

    /// Returns once the program has ended, so that the next attempt does not run beside it.
    pub async fn kill(mut self) {
        self.start_kill();
        _ = self.wait().await;
    }

    fn start_kill(&mut self) {
        _ = self.child.start_kill();
        // The program may have left its group.
        _ = self.child.inner_mut().start_kill();
    }
}

impl Drop for Family {
    fn drop(&mut self) {
        if !self.has_ended {
            self.start_kill();
        }
    }
}
