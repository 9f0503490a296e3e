//! The moments of one term of the plain circuit, summed straight from the [buckets](super::buckets) of a
//! small cone.
//!
//! Compiling such a cone for the engine takes longer than running it. Here nothing is compiled, an edge is
//! a few plain numbers and not a table of vectors, and the probe without a σ comes from the closed form. So
//! a coupling takes four lanes.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::marker::PhantomData;

use fearless_simd::{Simd, SimdFloat, dispatch, f64x4, f64x8, prelude::*};
use forrelation_statevec::parts::cos_sin;
use forrelation_tensor::Complex64;
use forrelation_tensor::engine::{LANES, Lanes};

use super::buckets::{Bucket, Buckets};
use super::pass::Mixed;
use super::tables::{Entry, LinkValues};
use super::{FirstLayer, PairCone};
use crate::Work;
use crate::methods::expansion::{Letter, Readout, probes};
use crate::methods::level1::local_moments;
use crate::methods::moments::Moments;

/// What the direct sum of a cone needs, kept from one cone to the next.
#[derive(Debug, Default)]
pub(super) struct Direct {
    buckets: Buckets,
    edges: Vec<LinkValues<f64>>,
    /// For each bond and each value of its far end, the factors on the four values of its near end.
    columns: Vec<[[Entry<f64>; 4]; 4]>,
    /// For each inner spin.
    pulls: Vec<Pull>,
    memory: Vec<f64>,
}

/// The couplings of a spin to the two centres, and their sines and cosines.
#[derive(Clone, Copy, Debug)]
struct Pull {
    weights: [f64; 2],
    waves: [(f64, f64); 2],
}

impl PairCone {
    /// Whether the cone is small enough. The answer is kept with the cone.
    pub(super) fn is_small(&mut self) -> bool {
        if self.small.is_none() {
            let mut direct = self.direct.take().unwrap_or_default();
            // The widest instruction set counts bits in one step.
            self.small =
                Some(dispatch!(fearless_simd::Level::new(), _ => direct.buckets.build(self)));
            self.direct = Some(direct);
        }
        self.small == Some(true)
    }

    /// The cost of a small cone with so many centres, for so many values of γ₂.
    pub(super) fn direct_work(&self, centres: usize, gammas: usize) -> Work {
        let (operations, entries) = self
            .direct
            .as_ref()
            .map_or((0, 0), |direct| (direct.buckets.operations, direct.buckets.entries));
        let lanes = ((probes(centres).len() - 1) * gammas).next_multiple_of(4) as f64;
        let share = if self.mirrored { 0.6 } else { 1.0 };
        Work::new(
            (share * f64::from(operations)).ceil() * lanes,
            (entries as usize * size_of::<Lanes>()) as f64,
        )
    }

    /// Frees the direct sum's tables if they take more than so many bytes.
    pub(super) fn shrink_to(&mut self, bytes: u64) {
        if let Some(direct) =
            self.direct.as_mut().filter(|direct| size_of_val(&*direct.memory) as u64 > bytes)
        {
            direct.memory = Vec::new();
        }
    }

    /// The moments of the centres of a small cone, at each γ₂ in turn.
    pub(super) fn direct_moments(
        &mut self,
        layer: &FirstLayer,
        centres: &[usize],
        gammas: &[f64],
    ) -> Vec<Moments> {
        self.set_values(layer);
        let mut direct = self.direct.take().unwrap_or_default();
        direct.prepare(self, layer, centres);
        let unflipped = direct.first_layer_mean(layer, centres);
        let mut moments = vec![Moments::new(centres.len(), [unflipped, 0.0, 0.0]); gammas.len()];
        let mut memory = std::mem::take(&mut direct.memory);
        // One more vector leaves room to start at a cache line.
        memory.resize(memory.len().max((2 * direct.buckets.entries as usize + 1) * LANES), 0.0);
        let start = memory.as_ptr().addr().wrapping_neg() / size_of::<f64>() % LANES;
        let sum = Sum { cone: self, direct: &direct, layer, centres, gammas };
        dispatch!(layer.level, simd => sum.natively(simd, &mut memory[start..], &mut moments));
        direct.memory = memory;
        self.direct = Some(direct);
        moments
    }
}

impl Direct {
    fn prepare(&mut self, cone: &PairCone, layer: &FirstLayer, centres: &[usize]) {
        self.edges.clone_from(&cone.values.links);
        self.edges.extend(
            cone.legs.iter().map(|(leg, _)| LinkValues::coupling(layer.waves[leg.term as usize])),
        );
        self.columns.clear();
        for (side, _) in &self.buckets.bonds {
            self.columns.push(self.edges[usize::from(side.edge)].seen_from(side.end).columns());
        }
        self.pulls.clear();
        self.pulls.resize(cone.inner, Pull { weights: [0.0; 2], waves: [(0.0, 1.0); 2] });
        for (end, &centre) in centres.iter().enumerate() {
            for neighbor in layer.couplings.neighbors(centre) {
                let Pull { weights, waves } =
                    &mut self.pulls[cone.cone.place(neighbor.spin as usize)];
                (weights[end], waves[end]) = (neighbor.weight, layer.waves[neighbor.term as usize]);
            }
        }
    }

    fn first_layer_mean(&self, layer: &FirstLayer, centres: &[usize]) -> f64 {
        let field = |&spin: &usize| {
            layer.couplings.field_terms[spin].map_or((0.0, 1.0), |term| layer.waves[term as usize])
        };
        let fields = [0, 1].map(|end| centres.get(end).map_or((0.0, 1.0), field));
        let coupling = (centres.len() == 2).then(|| self.pulls[0].waves[1].0);
        let others = self.pulls[centres.len()..].iter().map(|pull| pull.waves);
        local_moments(fields, coupling, others).mean_at(layer.mixer)
    }
}

/// A complex number in each lane.
#[derive(Clone, Copy)]
struct Number<S, V> {
    re: V,
    im: V,
    simd: PhantomData<S>,
}

impl<S: Simd, V: SimdFloat<S, Element = f64>> Number<S, V> {
    #[inline(always)]
    fn new(re: V, im: V) -> Self {
        Self { re, im, simd: PhantomData }
    }

    #[inline(always)]
    fn load(simd: S, entry: &[f64]) -> Self {
        Self::new(V::from_slice(simd, &entry[..V::LEN]), V::from_slice(simd, &entry[V::LEN..]))
    }

    #[inline(always)]
    fn store(self, entry: &mut [f64]) {
        self.re.store_slice(&mut entry[..V::LEN]);
        self.im.store_slice(&mut entry[V::LEN..]);
    }

    #[inline(always)]
    fn store_all<const ENTRY: usize>(numbers: [Self; 4], entries: &mut [[f64; ENTRY]]) {
        for (entry, number) in entries[..4].iter_mut().zip(numbers) {
            number.store(entry);
        }
    }

    #[inline(always)]
    fn conj(self) -> Self {
        Self::new(self.re, -self.im)
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::new(
            self.re.mul_sub(other.re, self.im * other.im),
            self.re.mul_add(other.im, self.im * other.re),
        )
    }

    /// The sum and the difference.
    #[inline(always)]
    fn butterfly(self, other: Self) -> [Self; 2] {
        [
            Self::new(self.re + other.re, self.im + other.im),
            Self::new(self.re - other.re, self.im - other.im),
        ]
    }
}

/// The sums of one cone at some values of γ₂. Each lane has one probe at one of them.
#[derive(Clone, Copy)]
struct Sum<'a> {
    cone: &'a PairCone,
    direct: &'a Direct,
    layer: &'a FirstLayer<'a>,
    centres: &'a [usize],
    gammas: &'a [f64],
}

impl Sum<'_> {
    #[inline(always)]
    fn natively<S: Simd>(self, simd: S, memory: &mut [f64], moments: &mut [Moments]) {
        if const { S::f64s::LEN == LANES } {
            self.all::<S, true>(simd, memory, moments);
        } else {
            self.all::<S, false>(simd, memory, moments);
        }
    }

    /// The width of a vector changes no lane's result.
    #[inline(always)]
    fn all<S: Simd, const WIDE: bool>(self, simd: S, memory: &mut [f64], moments: &mut [Moments]) {
        let (mut first, lanes) = (0, (probes(self.centres.len()).len() - 1) * self.gammas.len());
        while first < lanes {
            if WIDE && lanes - first > 4 {
                self.pass::<S, f64x8<S>, 16>(simd, first, memory.as_chunks_mut().0, moments);
                first += LANES;
            } else {
                self.pass::<S, f64x4<S>, 8>(simd, first, memory.as_chunks_mut().0, moments);
                first += 4;
            }
        }
    }

    /// An entry is `ENTRY` numbers: the real parts, and then the imaginary ones.
    #[inline(always)]
    fn pass<S: Simd, V: SimdFloat<S, Element = f64>, const ENTRY: usize>(
        self,
        simd: S,
        first: usize,
        memory: &mut [[f64; ENTRY]],
        moments: &mut [Moments],
    ) {
        let Self { cone, direct, layer, centres, gammas } = self;
        let flipped = &probes(centres.len())[1..];
        // There is one such probe or there are four.
        let shift = flipped.len().trailing_zeros();
        let lane =
            |lane: usize| (flipped[(first + lane) & (flipped.len() - 1)], (first + lane) >> shift);
        let (mut signs, mut second) = ([[0.0; LANES]; 2], [0.0; LANES]);
        for k in 0..V::LEN {
            let (probe, gamma) = lane(k);
            probe.0.iter().zip(&mut signs).for_each(|(letter, signs)| signs[k] = letter.sign());
            second[k] = 2.0 * gammas.get(gamma).unwrap_or(&0.0);
        }
        let (zero, second) = (V::splat(simd, 0.0), V::from_slice(simd, &second[..V::LEN]));
        let signs =
            [V::from_slice(simd, &signs[0][..V::LEN]), V::from_slice(simd, &signs[1][..V::LEN])];
        let rates = [signs[0] * second, signs[1] * second];

        for (node, (Pull { weights: pulls, .. }, &damping)) in
            direct.pulls.iter().zip(&cone.values.damping).enumerate()
        {
            let (mut angle, mut flip) = (rates[0].mul_add(pulls[0], rates[1] * pulls[1]), zero);
            if node < centres.len() {
                flip = signs[node];
                angle += (flip.abs() - 1.0) * FRAC_PI_2;
            }
            let entries = Mixed::at(simd, angle, flip, layer.mixer).0.entries(damping);
            for (entry, (re, im)) in memory[4 * node..][..4].iter_mut().zip(entries) {
                Number::new(re, im).store(entry);
            }
        }
        for entry in &mut memory[4 * cone.inner..4 * direct.buckets.nodes] {
            Number::new(V::splat(simd, 0.5), zero).store(entry);
        }
        let mut result = 0;
        for bucket in &direct.buckets.list {
            match bucket.node < cone.inner {
                true => self.bucket::<S, V, ENTRY, 4>(simd, bucket, memory),
                false => self.bucket::<S, V, ENTRY, 2>(simd, bucket, memory),
            }
            result = bucket.out;
        }
        let mut sum = Number::<S, V>::load(simd, &memory[result as usize]);
        if !cone.mirrored {
            let field =
                |end: usize| centres.get(end).map_or(0.0, |&spin| layer.couplings.fields[spin]);
            let [cos, sin] =
                cos_sin(simd, rates[0].mul_add(field(0), rates[1] * field(1)) * TAU.recip());
            sum = sum.mul(Number::new(cos, sin));
        }
        for (k, (&re, &im)) in sum.re.as_slice().iter().zip(sum.im.as_slice()).enumerate() {
            let (probe, gamma) = lane(k);
            // A Z was put in as a rotation, which is −iZ.
            let turn = if probe.0.contains(&Letter::Z) { Complex64::I } else { Complex64::ONE };
            let value = probe.coefficient([Readout::MOMENTS; 2]) * turn * Complex64::new(re, im);
            if let Some(moments) = moments.get_mut(gamma) {
                *moments.part(probe.flips()) += value.re;
            }
        }
    }

    /// Sums over a node of `SIZE` values.
    #[inline(always)]
    fn bucket<S: Simd, V: SimdFloat<S, Element = f64>, const ENTRY: usize, const SIZE: usize>(
        self,
        simd: S,
        bucket: &Bucket,
        memory: &mut [[f64; ENTRY]],
    ) {
        let Direct { buckets, edges, columns, .. } = self.direct;
        let (sources, mask) = (&buckets.sources[bucket.sources.clone()], bucket.mask);
        let (bonds, columns) =
            (&buckets.bonds[bucket.bonds.clone()], &columns[bucket.bonds.clone()]);
        let outlet = bucket.outlet.map(|side| edges[usize::from(side.edge)].seen_from(side.end));
        let zero = Number::new(V::splat(simd, 0.0), V::splat(simd, 0.0));
        // The mirror flips the low bit of each field whose high bit is clear.
        let flips = if self.cone.mirrored { mask & 0x5555_5555 } else { 0 };
        let (mut index, mut values, out) = (0_usize, 0, bucket.out as usize);
        loop {
            let image = index ^ (!(index >> 1) & flips);
            if image >= index {
                let mut x = [zero; 4];
                for (x, entry) in x.iter_mut().zip(&memory[4 * bucket.node..][..SIZE]) {
                    *x = Number::load(simd, entry);
                }
                for source in sources {
                    let at = source.at(values);
                    for (k, x) in x[..SIZE].iter_mut().enumerate() {
                        *x = x.mul(Number::load(simd, &memory[at + k * source.own as usize]));
                    }
                }
                for ((_, field), columns) in bonds.iter().zip(columns) {
                    for (x, &(re, im)) in
                        x[..SIZE].iter_mut().zip(&columns[index >> (2 * field) & 3])
                    {
                        *x = x.mul(Number::new(V::splat(simd, re), V::splat(simd, im)));
                    }
                }
                if let Some(edge) = &outlet {
                    let [a, b, c, d] = through(simd, edge, x);
                    Number::store_all([a, b, c, d], &mut memory[out + 4 * index..]);
                    if image != index {
                        Number::store_all(
                            [b.conj(), a.conj(), c.conj(), d.conj()],
                            &mut memory[out + 4 * image..],
                        );
                    }
                } else {
                    let sum = x[0].butterfly(x[1])[0].butterfly(x[2].butterfly(x[3])[0])[0];
                    sum.conj().store(&mut memory[out + image]);
                    sum.store(&mut memory[out + index]);
                }
            }
            index = index.wrapping_sub(mask) & mask;
            values = u64::wrapping_sub(values, bucket.wide_mask) & bucket.wide_mask;
            if index == 0 {
                return;
            }
        }
    }
}

/// `Σ_i x_i·entry(i, j)` for each j. In sums and differences the table has only two entries a row.
#[inline(always)]
fn through<S: Simd, V: SimdFloat<S, Element = f64>>(
    simd: S,
    edge: &LinkValues<f64>,
    x: [Number<S, V>; 4],
) -> [Number<S, V>; 4] {
    let ([diagonal, z], [off, u]) = (x[0].butterfly(x[1]), x[2].butterfly(x[3]));
    let [(near_cos, near_sin), (far_cos, far_sin)] = edge.alone;
    let (even, odd) = ((edge.equal + edge.opposite) / 2.0, (edge.equal - edge.opposite) / 2.0);
    let (near_sin, far_sin) = (V::splat(simd, near_sin), V::splat(simd, far_sin));
    let [a, b] =
        Number::new(off.re.mul_add(near_cos, diagonal.re), off.im.mul_add(near_cos, diagonal.im))
            .butterfly(Number::new(-(u.im * near_sin), u.re * near_sin));
    let [c, d] = Number::new(
        off.re.mul_add(even, diagonal.re * far_cos),
        off.im.mul_add(even, diagonal.im * far_cos),
    )
    .butterfly(Number::new(u.re.mul_sub(odd, z.im * far_sin), u.im.mul_add(odd, z.re * far_sin)));
    [a, b, c, d]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::methods::Model;
    use crate::{Angles, Ising};

    #[test]
    fn eight_lanes_give_the_bits_of_four() {
        let mut builder = Ising::builder(7);
        for (k, (u, v)) in (0..7).flat_map(|u| [(u, (u + 1) % 7), (u, (u + 3) % 7)]).enumerate() {
            builder.coupling(u, v, (k as f64).cos());
        }
        let (cost, gammas) =
            (builder.field(1, 0.7).build().unwrap(), &[0.1, 0.5, 0.2, 0.9, 0.4, 0.3, 0.8]);
        let (model, angles) = (&Model::new(&cost), &Angles::new([0.4, 0.7], [0.5, 0.3]).unwrap());
        let (layer, mut cone) = (&FirstLayer::new(model, angles), PairCone::default());
        for centres in [&[1][..], &[0, 1]] {
            assert!(cone.build_small(model, centres));
            let expected = cone.direct_moments(layer, centres, gammas);
            let direct = cone.direct.as_ref().unwrap();
            let mut found = vec![
                Moments::new(
                    centres.len(),
                    [direct.first_layer_mean(layer, centres), 0.0, 0.0]
                );
                7
            ];
            let (sum, memory) =
                (Sum { cone: &cone, direct, layer, centres, gammas }, &mut direct.memory.clone());
            dispatch!(layer.level, simd => sum.all::<_, true>(simd, memory, &mut found));
            assert_eq!(found, expected);
        }
    }
}
