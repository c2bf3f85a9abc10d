//! A fit's notes, warnings and errors, with their advice in terms of flags.

use tesseral::sampling::{Assumption, Caution, Error, MapFit};

use crate::context::Context;

pub(super) fn tell(context: &Context, outcome: &MapFit) {
    for assumption in &outcome.assumptions {
        let is_optional = *assumption == Assumption::FieldAlongZ;
        let advice = if is_optional { "; --direction says otherwise" } else { "" };
        context.note(format!("{assumption}{advice}"));
    }
    // Doubts of the readings were told as the map was read.
    let is_new = |caution: &&Caution| !matches!(caution, Caution::Readings(_));
    outcome.cautions.iter().filter(is_new).for_each(|caution| context.warn(with_flags(caution)));
}

fn with_flags(caution: &Caution) -> String {
    let (words, flags) = match caution {
        Caution::NoErrorBars => ("a stated noise", "--noise"),
        Caution::PoorCondition { .. } => ("the degree", "--degree"),
        Caution::DegreeLimited { .. } => {
            ("the degree, or the highest order", "--degree, or --max-order")
        }
        Caution::Extrapolated { .. } => ("the reference radius", "--radius"),
        Caution::NoiseUnderstated => ("the stated noise", "--noise"),
        _ => return caution.to_string(),
    };
    caution.to_string().replace(words, flags)
}

pub(super) fn explain(error: &Error) -> String {
    match error {
        Error::RankDeficient { carried, .. } => format!(
            "{error}. Use --degree {carried}, or --max-order if it is azimuths that are too few"
        ),
        Error::NotModuli { .. } => error.to_string().replace("a fit to |B|", "--modulus"),
        _ => error.to_string(),
    }
}
