//! The arguments of `ucri2 generate`.

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use ucri2_sandbox::Style;
use ucri2_tooling::Kind;

#[derive(Args)]
pub struct Generate {
    /// APP/VERSION/SCHEMA, common/request, or transport/2.0.0/NAME
    #[arg(value_name = "TYPE")]
    pub kind: Kind,
    /// What the messages are like
    ///
    /// varied: any choice of properties, and values up to their bounds. plausible: an exercise
    /// that hangs together, at a place in Germany. minimal: only what is required. full: every
    /// property. awkward: every property, with empty, long and troublesome texts
    #[arg(long, default_value_t, value_parser = styles())]
    pub style: Style,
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

fn styles() -> impl TypedValueParser<Value = Style> {
    let names = Style::ALL.iter().map(|style| style.as_str());
    PossibleValuesParser::new(names).try_map(|name| name.parse())
}
