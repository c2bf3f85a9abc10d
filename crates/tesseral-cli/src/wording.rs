//! The jobs' warnings and refusals, with their advice in terms of flags.

use tesseral::Error;
use tesseral::jobs::{Refusal, Warning};

use crate::context::Context;
use crate::report::{millimetres, significant};

/// Prints the warnings of a job.
pub(crate) fn tell(context: &Context, warnings: &[Warning]) {
    // Doubts about a map are told when it is read.
    for warning in warnings.iter().filter(|warning| !matches!(warning, Warning::Readings { .. })) {
        if warning.is_note() { context.note(warning) } else { context.warn(with_flags(warning)) }
    }
}

fn with_flags(warning: &Warning) -> String {
    let (words, flags) = match warning {
        Warning::LineUnresolved { .. } => ("give it", "give it with --t2"),
        Warning::PartlyScanned { .. } => ("the interval", "--between"),
        Warning::CurrentsAtLimit => ("their limit", "--max-current"),
        Warning::DipoleTooNear => ("the cuboid model", "--model cuboid"),
        Warning::NoRingGaps => (
            "the error of ring gaps does nothing; check the stacking",
            "--ring-gap does nothing; see --ring-axis and --ring-span",
        ),
        _ => return warning.to_string(),
    };
    warning.to_string().replace(words, flags)
}

/// The message of a job's error.
pub(crate) fn explain(error: Error) -> String {
    let Error::Job(refusal) = error else { return error.to_string() };
    match refusal {
        Refusal::AtHeight { z, cause, .. } => {
            format!("at z = {}: {}", millimetres(z), explain(*cause))
        }
        Refusal::Rehearsal { cause, .. } => format!("cannot rehearse a scan of --between: {cause}"),
        Refusal::SampleTooLarge { limit, .. } => format!(
            "the sample must stay within {} mm of there, where the series is good; lower --diameter or --depth",
            significant(limit * 1e3, 3)
        ),
        Refusal::NoSingleWorkingPoint { spots, .. } => format!(
            "--loops needs one working point, but the interval has {spots} sweet spots; choose a height with --at"
        ),
        Refusal::NotAStack => {
            "--free-positions is for problems of the kind \"halbach\" only".into()
        }
        Refusal::NoPermeability => {
            "the magnet file has no [permeability] table; add one, or give --relative".into()
        }
        Refusal::TwoPermeabilities => {
            "the magnet file has a [permeability] table; leave out --relative".into()
        }
        Refusal::HasIron => {
            "the magnet file has materials; leave out --relative and --cells, and set `accuracy` under [mesh]".into()
        }
        other => other.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn advice_names_the_flag() {
        assert!(with_flags(&Warning::CurrentsAtLimit).contains("at --max-current, so"));
        assert!(with_flags(&Warning::DipoleTooNear).ends_with("use --model cuboid"));
        assert!(with_flags(&Warning::NoRingGaps).contains("so --ring-gap does nothing"));
    }
}
