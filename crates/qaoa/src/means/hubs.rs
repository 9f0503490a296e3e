//! The couplings at a hub, which share one cone.

use super::job::{Job, Planning};
use crate::means::Workers;
use crate::{Error, Method};

/// A spin with this many couplings is a hub.
const HUB_DEGREE: usize = 64;
const MAX_GROUP: usize = 64;

/// Sorts the picks into groups of couplings at one hub, and all others.
///
/// The cone of a hub's coupling to a small spin is nearly the cone of the hub. One cone for many such
/// couplings is planned once and fills all lanes.
pub(super) fn group_at_hubs(planning: &Planning) -> (Vec<Vec<u32>>, Vec<u32>) {
    let Planning { model, picks, request, .. } = planning;
    let contracts = matches!(request.options.method, Method::Auto | Method::Contraction);
    let Some(couplings) = model.pairs(request.level).filter(|_| contracts) else {
        return (Vec::new(), (0..picks.len() as u32).collect());
    };
    let degree = |spin: usize| couplings.span(spin).len();
    let (mut spokes, mut singles) = (Vec::new(), Vec::new());
    for (member, pick) in (0..).zip(*picks) {
        let on = model.cost.term(pick.term).on;
        let (u, v) = (on[0], on[on.len() - 1]);
        let (hub, small) = if degree(u) >= degree(v) { (u, v) } else { (v, u) };
        if degree(hub) >= HUB_DEGREE.max(8 * degree(small)) {
            spokes.push((hub, member, degree(small)));
        } else {
            singles.push(member);
        }
    }
    spokes.sort_unstable();
    let mut groups: Vec<Vec<u32>> = Vec::new();
    for spokes in spokes.chunk_by(|a, b| a.0 == b.0) {
        let mut room = 0;
        for &(hub, member, added) in spokes {
            match groups.last_mut().filter(|group| added <= room && group.len() < MAX_GROUP) {
                Some(group) => group.push(member),
                None => {
                    groups.push(vec![member]);
                    room = degree(hub) / 2;
                }
            }
            room -= added;
        }
    }
    (groups, singles)
}

/// One job for the whole group, unless the joint cone turns out much wider than a single one.
pub(super) fn plan_group(
    planning: &Planning,
    workers: &Workers,
    group: &[u32],
) -> Result<Vec<Job>, Error> {
    workers.with(|worker| {
        let first = planning.job(worker, group[0])?;
        if group.len() > 1
            && first.method() == Method::Contraction
            && let Ok(joint) = planning.contraction(worker, group)
        {
            let passes = planning.request.wanted.passes(
                planning.model.cost,
                &first.terms(planning.picks),
                planning.request.gammas(),
            );
            // Planning a cone takes about as long as four passes over it.
            let apart = group.len() as f64 * first.work.operations * (1.0 + 4.0 / passes as f64);
            if joint.work.operations <= apart {
                return Ok(vec![joint]);
            }
        }
        let rest = group[1..].iter().map(|&member| planning.job(worker, member));
        std::iter::once(Ok(first)).chain(rest).collect()
    })
}
