//! What the report and the plot say of a tray of coils.

use serde_json::json;
use tesseral::shim::{Caution, CoilTray, Concern, Current, Shimming, VolumeShimming};

use crate::plot::Panel;
use crate::report::{Report, significant};

pub(super) fn report(report: &mut Report, tray: &CoilTray, round: &VolumeShimming) {
    let currents = &round.shimming.currents;
    let entry = |own: &Current| {
        json!({
            "name": own.name,
            "current": own.current,
            "change": own.current - own.in_use,
            "at_limit": own.is_at_limit,
            "independence": own.independence,
        })
    };
    let named = |wanted: Concern| {
        let names = round.cautions.iter().filter_map(|caution| match caution {
            Caution::Channels { concern, names, .. } if *concern == wanted => Some(names.clone()),
            _ => None,
        });
        names.flatten().collect::<Vec<_>>()
    };
    let total = round.shimming.total_current();
    report
        .set("objective", tray.objective().name())
        .set("currents", currents.iter().map(entry).collect::<Vec<_>>())
        .set("total_current", total)
        .set("channels_at_limit", named(Concern::AtLimit))
        .set("dependent_channels", named(Concern::NearlyDependent));

    let row = |(own, channel): (&Current, &tesseral::shim::Channel)| {
        let limit = channel.max_current().map_or("-".into(), |limit| limit.to_string());
        let share = own.independence.map_or("-".into(), |share| format!("{:.1}", 100.0 * share));
        let [current, change] = [own.current, own.current - own.in_use].map(|i| significant(i, 5));
        [own.name.clone(), current, change, limit, share]
    };
    let headings = ["Channel", "Current (A)", "Change (A)", "Limit (A)", "Independent (%)"];
    report.table(&headings, currents.iter().zip(tray.channels()).map(row));
    let allowed = tray.max_total_current().map_or(String::new(), |most| format!(" of {most} A"));
    report.fact("Sum of magnitudes", format!("{} A{allowed}", significant(total, 5)));
}

pub(super) fn panel(result: &Shimming) -> Panel {
    let bars = |value: fn(&Current) -> f64| {
        result.currents.iter().map(move |own| (own.name.clone(), value(own)))
    };
    let panel = Panel::new("Currents", "channel", "A");
    match result.currents.iter().any(|own| own.in_use != 0.0) {
        true => {
            panel.bars("in use", bars(|own| own.in_use)).bars("to set", bars(|own| own.current))
        }
        false => panel.bars("to set", bars(|own| own.current)),
    }
}
