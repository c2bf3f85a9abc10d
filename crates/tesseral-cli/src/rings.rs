//! The flags that group blocks into rings.

use tesseral::blocks::Stacking;
use tesseral::harmonics::Axis;

use crate::arguments;

#[derive(Debug, clap::Args)]
pub(crate) struct RingArgs {
    /// The axis along which rings are stacked: x, y or z
    #[arg(long, value_name = "AXIS", default_value = "z")]
    ring_axis: Axis,

    /// Blocks that follow each other along that axis by at most this are one ring [default: a tenth of a block]
    #[arg(long, value_name = "LENGTH", value_parser = arguments::length)]
    ring_span: Option<f64>,
}

impl RingArgs {
    pub(crate) fn stacking(&self) -> Stacking {
        let stacking = Stacking::default().with_axis(self.ring_axis);
        self.ring_span.map_or(stacking, |span| stacking.with_span(span))
    }
}
