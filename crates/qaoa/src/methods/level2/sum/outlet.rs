//! Passes a sum through a link, forwards and backwards.

use fearless_simd::Simd;
use forrelation_tensor::Complex64;
use forrelation_tensor::engine::{Lanes, Vector};

use super::buckets::Bond;
use super::rows::{load, store};
use crate::methods::gates::{Floats, Row, Table};
use crate::methods::level2::pass::add_real;

/// `x₀`, `x₁`, `x₂ + x₃` and `i(x₂ − x₃)`.
#[inline(always)]
pub(super) fn inputs<S: Simd, V: Floats<S>, const SIZE: usize>(simd: S, x: Row<S, V>) -> Row<S, V> {
    let zero = Vector::splat(simd, Complex64::ZERO);
    if SIZE == 2 {
        [x[0], x[1], zero, zero]
    } else {
        [x[0], x[1], x[2].add(x[3]), turned(x[2].sub(x[3]))]
    }
}

/// `i·x`.
#[inline(always)]
fn turned<S: Simd, V: Floats<S>>(x: Vector<S, V>) -> Vector<S, V> {
    Vector::new(-x.im, x.re)
}

/// `sum + factor·x`.
#[inline(always)]
fn add_scaled<S: Simd, V: Floats<S>>(
    sum: Vector<S, V>,
    factor: f64,
    x: Vector<S, V>,
) -> Vector<S, V> {
    Vector::new(x.re.mul_add(factor, sum.re), x.im.mul_add(factor, sum.im))
}

/// A link that a sum passes through: `y_j = Σ_i x_i·entry(i, j)`. Its entries come in conjugate pairs, so on the
/// [`inputs`] it is a real matrix, with `y₂ = p + iq` and `y₃ = p − iq`.
pub(super) struct Outlet {
    /// What the last two inputs give to `y₀` and to `y₁`, and what all four give to p and to q.
    diagonal: [[f64; 2]; 2],
    off: [[f64; 4]; 2],
    /// Where j stands in the index of a message.
    shift: u8,
}

impl Outlet {
    #[inline(always)]
    pub(super) fn new(table: &Table, Bond { end, shift, .. }: Bond) -> Self {
        let [a, b, c, d] =
            [table.at(end, 2, 0), table.at(end, 2, 1), table.at(end, 0, 2), table.at(end, 1, 2)];
        let (equal, opposite) = (table.at(end, 2, 2) * 0.5, table.at(end, 2, 3) * 0.5);
        let (even, odd) = (equal + opposite, equal - opposite);
        Self {
            diagonal: [[a.re, a.im], [b.re, b.im]],
            off: [[c.re, d.re, even.re, even.im], [c.im, d.im, odd.im, -odd.re]],
            shift,
        }
    }

    /// The adjoint of [`new`](Self::new).
    #[inline(always)]
    pub(super) fn add_slopes(
        [a0, a1, b0, b1, p0, p1, p2, p3, q0, q1, q2, q3]: [f64; 12],
        end: u8,
        table: &mut Table,
    ) {
        let (even, odd) = (Complex64::new(p2, -p3) * 0.5, Complex64::new(-q3, -q2) * 0.5);
        table.add(end, 2, 0, Complex64::new(a0, -a1));
        table.add(end, 2, 1, Complex64::new(b0, -b1));
        table.add(end, 0, 2, Complex64::new(p0, -q0));
        table.add(end, 1, 2, Complex64::new(p1, -q1));
        table.add(end, 2, 2, even + odd);
        table.add(end, 2, 3, even - odd);
    }

    #[inline(always)]
    pub(super) fn pass<S: Simd, V: Floats<S>>(&self, x: Row<S, V>) -> Row<S, V> {
        let ([a, b], both) = (self.diagonal, x[0].add(x[1]));
        let [mut p, mut q] = [
            Vector::new(x[0].re * self.off[0][0], x[0].im * self.off[0][0]),
            Vector::new(x[0].re * self.off[1][0], x[0].im * self.off[1][0]),
        ];
        for (k, &x) in x.iter().enumerate().skip(1) {
            (p, q) = (add_scaled(p, self.off[0][k], x), add_scaled(q, self.off[1][k], x));
        }
        [
            add_scaled(add_scaled(both, a[0], x[2]), a[1], x[3]),
            add_scaled(add_scaled(both, b[0], x[2]), b[1], x[3]),
            p.add(turned(q)),
            p.sub(turned(q)),
        ]
    }

    /// The slopes of the node's four values, given those of y. `sums` gains those of the matrix.
    #[inline(always)]
    pub(super) fn pass_back<S: Simd, V: Floats<S>>(
        &self,
        x: Row<S, V>,
        y: Row<S, V>,
        sums: &mut [V; 12],
    ) -> Row<S, V> {
        let (p, q, both) = (y[2].add(y[3]), turned(y[2].sub(y[3])), y[0].add(y[1]));
        let mut slopes = [both; 4];
        for k in 0..2 {
            (sums[k], sums[2 + k]) =
                (add_real(sums[k], y[0], x[2 + k]), add_real(sums[2 + k], y[1], x[2 + k]));
            let first = Vector::new(y[0].re * self.diagonal[0][k], y[0].im * self.diagonal[0][k]);
            slopes[2 + k] = add_scaled(first, self.diagonal[1][k], y[1]);
        }
        for k in 0..4 {
            (sums[4 + k], sums[8 + k]) =
                (add_real(sums[4 + k], p, x[k]), add_real(sums[8 + k], q, x[k]));
            slopes[k] = add_scaled(add_scaled(slopes[k], self.off[0][k], p), self.off[1][k], q);
        }
        [slopes[0], slopes[1], slopes[2].add(turned(slopes[3])), slopes[2].sub(turned(slopes[3]))]
    }

    /// The entry of a message at j = 0 and these values of the fields.
    #[inline(always)]
    fn entry(&self, out: usize, index: usize) -> usize {
        out + index + 3 * (index >> self.shift << self.shift)
    }

    #[inline(always)]
    pub(super) fn load<S: Simd, V: Floats<S>>(
        &self,
        simd: S,
        memory: &[Lanes],
        out: usize,
        index: usize,
    ) -> Row<S, V> {
        let (first, step) = (self.entry(out, index), 1 << self.shift);
        [
            load(simd, memory, first),
            load(simd, memory, first + step),
            load(simd, memory, first + 2 * step),
            load(simd, memory, first + 3 * step),
        ]
    }

    #[inline(always)]
    pub(super) fn store<S: Simd, V: Floats<S>>(
        &self,
        memory: &mut [Lanes],
        out: usize,
        index: usize,
        values: Row<S, V>,
    ) {
        for (j, value) in values.into_iter().enumerate() {
            store(memory, self.entry(out, index) + (j << self.shift), value);
        }
    }
}
