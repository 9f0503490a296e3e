//! The couplings at a hub, which share one cone.

use super::choice::Choice;
use super::job::Job;
use crate::methods::{Query, Worker};
use crate::{Error, Method};

/// A spin is a hub if it has this many couplings, and `LOPSIDED` times as many as the coupling's other
/// end. Below either, a joint cone is hardly cheaper than its parts.
const HUB_DEGREE: usize = 64;
const LOPSIDED: usize = 8;

/// So many couplings fill the lanes and repay the planning. More would only widen the cone.
const MAX_GROUP: usize = 64;

/// Planning a cone takes about as long as this many passes over it.
const PASSES_TO_PLAN: f64 = 4.0;

/// Sorts the picks into groups of couplings at one hub, and all others.
///
/// The cone of a hub's coupling to a small spin is nearly the cone of the hub. One cone for many such
/// couplings is planned once and fills all lanes.
pub(super) fn group_at_hubs(choice: &Choice) -> (Vec<Vec<u32>>, Vec<u32>) {
    let (Query { model, request, .. }, picks) = (choice.query, choice.picks);
    let contracts = matches!(request.options.method, Method::Auto | Method::Contraction);
    let applies = contracts && request.is_quadratic && request.level == 2;
    let Some(couplings) = model.couplings.as_ref().filter(|_| applies) else {
        return (Vec::new(), (0..picks.len() as u32).collect());
    };
    let degree = |spin: usize| couplings.span(spin).len();
    let (mut spokes, mut singles) = (Vec::new(), Vec::new());
    for (member, pick) in (0..).zip(picks) {
        let on = choice.query.on(pick);
        let (u, v) = (on[0], on[on.len() - 1]);
        let (hub, small) = if degree(u) >= degree(v) { (u, v) } else { (v, u) };
        if degree(hub) >= HUB_DEGREE.max(LOPSIDED * degree(small)) {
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
    choice: &Choice,
    worker: &mut Worker,
    group: &[u32],
) -> Result<Vec<Job>, Error> {
    let first = choice.job(worker, group[0])?;
    if group.len() > 1
        && first.method() == Method::Contraction
        && let Ok(joint) = choice.by(Method::Contraction, worker, group)
    {
        let passes = crate::methods::level2::passes(&choice.query, &choice.picks_of(&group[..1]));
        let apart = first.work.operations * (1.0 + PASSES_TO_PLAN / passes as f64);
        if joint.work.operations <= group.len() as f64 * apart {
            return Ok(vec![joint]);
        }
    }
    let rest = group[1..].iter().map(|&member| choice.job(worker, member));
    std::iter::once(Ok(first)).chain(rest).collect()
}
