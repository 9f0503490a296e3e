//! The couplings at a hub, which share one cone.

use super::choice::Choice;
use super::portion::Portion;
use crate::methods::light_cone::HUB_DEGREE;
use crate::methods::{Query, Worker};
use crate::{Error, Method};

/// A coupling joins a hub's cone if the hub has so many times as many couplings as its other end.
/// Otherwise a joint cone is hardly cheaper than its parts.
const LOPSIDED: usize = 8;

/// So many couplings fill the lanes and repay the planning. More stay together only if they share their
/// messages, and so cost at most this share of what they would apart.
const MAX_GROUP: usize = 64;
const SHARED: f64 = 0.1;

/// A larger group whose cone is too wide tries its quarters first.
const LARGE_GROUP: usize = 8 * MAX_GROUP;

/// Planning a cone takes about as long as this many passes over it.
const PASSES_TO_PLAN: f64 = 4.0;

/// Sorts the picks into groups of couplings at one hub, and all others.
///
/// The cone of a hub's coupling to a small spin is nearly the cone of the hub. One cone for many such
/// couplings is planned once.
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
            spokes.push((hub, member));
        } else {
            singles.push(member);
        }
    }
    spokes.sort_unstable();
    let needs = request.needs();
    let mut groups: Vec<Vec<u32>> = Vec::new();
    for spokes in spokes.chunk_by(|a, b| a.0 == b.0) {
        let members: Vec<u32> = spokes.iter().map(|spoke| spoke.1).collect();
        groups.extend(if needs.plain_circuit() && !needs.other_terms && !needs.gradient {
            vec![members]
        } else {
            small_groups(choice, &members)
        });
    }
    (groups, singles)
}

/// Cuts the couplings of a hub into groups that add little to its cone.
fn small_groups(choice: &Choice, members: &[u32]) -> Vec<Vec<u32>> {
    let (mut groups, mut room) = (Vec::<Vec<u32>>::new(), 0);
    for &member in members {
        let on = choice.query.on(&choice.picks[member as usize]);
        let [a, b] = [0, 1].map(|end| choice.query.model.incidence.terms_at(on[end]).len());
        match groups.last_mut().filter(|group| a.min(b) <= room && group.len() < MAX_GROUP) {
            Some(group) => group.push(member),
            None => {
                groups.push(vec![member]);
                room = a.max(b) / 2;
            }
        }
        room = room.saturating_sub(a.min(b));
    }
    groups
}

/// One portion for the whole group, unless the joint cone turns out much wider than a single one.
pub(super) fn plan_group(
    choice: &Choice,
    worker: &mut Worker,
    group: &[u32],
) -> Result<Vec<Portion>, Error> {
    let first = choice.portion(worker, group[0])?;
    if group.len() > 1
        && first.method() == Method::Contraction
        && let Ok(joint) = choice.by(Method::Contraction, worker, group)
    {
        let passes = crate::methods::level2::passes(&choice.query, &choice.picks_of(&group[..1]));
        let apart = first.work.operations * (1.0 + PASSES_TO_PLAN / passes as f64);
        let share = if group.len() > MAX_GROUP { SHARED } else { 1.0 };
        if joint.work.operations <= share * group.len() as f64 * apart {
            return Ok(vec![joint]);
        }
    }
    let parts = match group.len() > LARGE_GROUP {
        true => group.chunks(group.len().div_ceil(4)).map(<[u32]>::to_vec).collect(),
        false => small_groups(choice, group),
    };
    if parts.len() > 1 {
        let portions: Result<Vec<_>, _> =
            parts.iter().map(|part| plan_group(choice, worker, part)).collect();
        return Ok(portions?.into_iter().flatten().collect());
    }
    let rest = group[1..].iter().map(|&member| choice.portion(worker, member));
    std::iter::once(Ok(first)).chain(rest).collect()
}
