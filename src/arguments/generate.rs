//! The arguments of `ucri2 generate`.

use clap::Args;
use ucri2_types::tooling::Kind;

#[derive(Args)]
pub struct Generate {
    /// APP/VERSION/SCHEMA, or transport/2.0.0/NAME
    #[arg(value_name = "TYPE")]
    pub kind: Kind,
    /// How many to print
    #[arg(long, value_name = "N", default_value = "1")]
    pub count: u64,
    /// Print the same lines whenever this number is the same. Without it they are fresh, and dated now
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Break exactly one rule in each, and name it on standard error
    #[arg(long)]
    pub invalid: bool,
}
