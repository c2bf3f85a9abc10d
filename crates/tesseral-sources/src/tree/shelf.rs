//! The series of clusters, prepared when first asked for and kept while memory allows.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::clusters::Clusters;
use super::series::Series;
use super::tables::MOST_DEGREE;
use super::terms::Side;

/// A series is prepared only up to the first of these degrees that serves, since most are used far away.
const DEGREES: [usize; 4] = [5, 8, 12, MOST_DEGREE];
/// How many nodes, from the roots down, keep their series throughout.
const LASTING_NODES: usize = 1 << 13;

/// The series of the other nodes, by node and degree, for one task's neighbourhood.
#[derive(Default)]
pub(super) struct Passing(Mutex<BTreeMap<(usize, usize), Arc<Series>>>);

pub(super) struct Shelf<'a> {
    clusters: &'a Clusters<'a>,
    derivatives: usize,
    lasting: Vec<[OnceLock<Arc<Series>>; DEGREES.len()]>,
}

impl<'a> Shelf<'a> {
    pub(super) fn new(clusters: &'a Clusters<'a>, derivatives: usize) -> Self {
        let lasting = vec![Default::default(); clusters.nodes.len().min(LASTING_NODES)];
        Self { clusters, derivatives, lasting }
    }

    /// The field of a node from outside, to `degree` or more.
    pub(super) fn series(&self, node: usize, degree: usize, task: Option<&Passing>) -> Arc<Series> {
        let tier = DEGREES.partition_point(|&most| most < degree);
        let prepare = || {
            let (potential, ball) =
                (&self.clusters.clusters[node].potential, self.clusters.nodes[node].ball);
            Arc::new(Series::new(potential, DEGREES[tier], ball, Side::Outer, self.derivatives))
        };
        match (self.lasting.get(node), task) {
            (Some(tiers), _) => Arc::clone(tiers[tier].get_or_init(prepare)),
            (None, Some(Passing(kept))) => {
                let mut kept = kept.lock().unwrap_or_else(PoisonError::into_inner);
                Arc::clone(kept.entry((node, tier)).or_insert_with(prepare))
            }
            (None, None) => prepare(),
        }
    }
}
