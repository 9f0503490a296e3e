//! The arithmetic of one product, forwards or backwards, for any instruction set.

use fearless_simd::{Level, Simd, SimdBase, dispatch};

use super::pattern::{Pattern, Style, Tile, Tiles};
use super::{LANES, Lanes, Vector};

/// The result of a product, and its operands, which run from their starts to some later end.
pub(super) type Tables<'a, T = Lanes> = (&'a mut [T], &'a [T], &'a [T]);

/// The tables that start at these places of one arena, given the entries of the result.
#[inline(always)]
pub(super) fn tables<T>(
    arena: &mut [T],
    [a, b, start]: [usize; 3],
    entries: usize,
) -> Tables<'_, T> {
    let (below, rest) = arena.split_at_mut(start);
    let (out, above) = rest.split_at_mut(entries);
    let (below, above) = (&*below, &*above);
    let from = |at: usize| if at < start { &below[at..] } else { &above[at - start - entries..] };
    (out, from(a), from(b))
}

/// Where the conjugates of some entries go, in a mirrored network.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Images {
    /// They are among those entries, so about half are computed.
    Within,
    /// They are as many other entries.
    Elsewhere,
    /// The table has no room for them.
    Nowhere,
}

/// The part of its tables that a product works on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    /// Where it starts in both operands and in the result, and where its mirror image does.
    pub(super) starts: [usize; 4],
    pub(super) images: Images,
    /// Whether it adds to what the result holds.
    pub(super) adds: bool,
}

impl Part {
    pub(super) const WHOLE: Self = Self { starts: [0; 4], images: Images::Within, adds: false };
}

pub(super) fn multiply(level: Level, pattern: &Pattern, part: &Part, (out, a, b): Tables) {
    dispatch!(level, simd => run_blocks(simd, pattern, part, out, a, b));
}

/// The same for whole tables, inlined into a loop over many products. Most of those are small and simple.
#[inline(always)]
pub(super) fn multiply_whole<S: Simd>(simd: S, pattern: &Pattern, (out, a, b): Tables) {
    let target = Target { start: 0, image: None, adds: false };
    if pattern.blocks.len() > 1 {
        multiply(simd.level(), pattern, &Part::WHOLE, (out, a, b));
    } else if pattern.halves.is_empty() {
        run_shape(simd, pattern, &pattern.tiles, target, out, a, b);
    } else {
        for tiles in &pattern.halves {
            run_shape(
                simd,
                pattern,
                tiles,
                Target { image: tiles.has_images.then_some(0), ..target },
                out,
                a,
                b,
            );
        }
    }
}

#[inline(always)]
fn run_blocks<S: Simd>(
    simd: S,
    pattern: &Pattern,
    part: &Part,
    out: &mut [Lanes],
    a: &[Lanes],
    b: &[Lanes],
) {
    let images = if pattern.style == Style::Mirrored { part.images } else { Images::Nowhere };
    for block in &pattern.blocks {
        let offsets = [block.a, block.b, block.out, block.image];
        let [at_a, at_b, start, image] = [0, 1, 2, 3].map(|k| part.starts[k] + offsets[k] as usize);
        let all = std::slice::from_ref(&pattern.tiles);
        let (groups, has_images) = match images {
            Images::Within if block.out > block.image => continue,
            Images::Within if block.out < block.image => (all, true),
            Images::Within if !pattern.halves.is_empty() => (&*pattern.halves, true),
            _ => (all, images == Images::Elsewhere),
        };
        for tiles in groups {
            let image = (has_images && tiles.has_images).then_some(image);
            let (target, a, b) =
                (Target { start, image, adds: part.adds || block.adds }, &a[at_a..], &b[at_b..]);
            run_shape(simd, pattern, tiles, target, out, a, b);
        }
    }
}

#[inline(always)]
fn run_shape<S: Simd>(
    simd: S,
    pattern: &Pattern,
    tiles: &Tiles,
    target: Target,
    out: &mut [Lanes],
    a: &[Lanes],
    b: &[Lanes],
) {
    match tiles.shape {
        [2, 2] => run_tiles::<S, 2, 2>(simd, pattern, &tiles.list, target, out, a, b),
        [2, _] => run_tiles::<S, 2, 1>(simd, pattern, &tiles.list, target, out, a, b),
        [_, 2] => run_tiles::<S, 1, 2>(simd, pattern, &tiles.list, target, out, a, b),
        _ => run_tiles::<S, 1, 1>(simd, pattern, &tiles.list, target, out, a, b),
    }
}

/// Where the sums of a block go.
#[derive(Clone, Copy)]
struct Target {
    start: usize,
    image: Option<usize>,
    adds: bool,
}

/// A 2×2 tile takes 14 registers, so it works on as many lanes at a time as one register has.
#[expect(clippy::needless_range_loop, reason = "the indices are those of a small matrix")]
#[inline(always)]
fn run_tiles<S: Simd, const ROWS: usize, const COLUMNS: usize>(
    simd: S,
    pattern: &Pattern,
    tiles: &[Tile],
    Target { start, image, adds }: Target,
    out: &mut [Lanes],
    a: &[Lanes],
    b: &[Lanes],
) {
    let [[step_a, row], [step_b, column]] = pattern.steps;
    let (a, b) = (shifted::<ROWS>(a, step_a as usize), shifted::<COLUMNS>(b, step_b as usize));
    let (row, column, terms) = (row as usize, column as usize, &*pattern.terms);
    let span = (ROWS - 1) * row + (COLUMNS - 1) * column + 1;
    for tile in tiles {
        let (at_a, at_b, at) = (tile.a as usize, tile.b as usize, start + tile.out as usize);
        for lane in (0..LANES / S::f64s::LEN).map(|part| part * S::f64s::LEN) {
            let (x, y) = (load(simd, a, at_a, lane), load(simd, b, at_b, lane));
            let mut sums = [y; ROWS];
            for i in 0..ROWS {
                for j in 0..COLUMNS {
                    sums[i][j] = x[i].mul(y[j]);
                }
            }
            for term in terms {
                let x = load(simd, a, at_a + term[0] as usize, lane);
                let y = load(simd, b, at_b + term[1] as usize, lane);
                for i in 0..ROWS {
                    for j in 0..COLUMNS {
                        sums[i][j] = sums[i][j].add_product(x[i], y[j]);
                    }
                }
            }
            let entries = &mut out[at..at + span];
            for i in 0..ROWS {
                for j in 0..COLUMNS {
                    put(simd, sums[i][j], adds, &mut entries[i * row + j * column], lane);
                }
            }
            if let Some(image) = image {
                for i in 0..ROWS {
                    for j in 0..COLUMNS {
                        let entry = image + tile.images[i][j] as usize;
                        put(simd, sums[i][j].conj(), adds, &mut out[entry], lane);
                    }
                }
            }
        }
    }
}

type Register<S> = Vector<S, <S as Simd>::f64s>;

/// A table from its start and from `step` entries on. With equal lengths, one check of an index serves both.
#[inline(always)]
fn shifted<const N: usize>(table: &[Lanes], step: usize) -> [&[Lanes]; N] {
    let mut tables = [&table[(N - 1) * step..]; N];
    tables[0] = &table[..tables[0].len()];
    tables
}

#[inline(always)]
fn load<S: Simd, const N: usize>(
    simd: S,
    tables: [&[Lanes]; N],
    index: usize,
    lane: usize,
) -> [Register<S>; N] {
    let mut entries = [Vector::load_from(simd, &tables[0][index], lane); N];
    entries[N - 1] = Vector::load_from(simd, &tables[N - 1][index], lane);
    entries
}

#[inline(always)]
fn put<S: Simd>(simd: S, value: Register<S>, adds: bool, entry: &mut Lanes, lane: usize) {
    let value = if adds { value.add(Vector::load_from(simd, entry, lane)) } else { value };
    value.store_from(entry, lane);
}
