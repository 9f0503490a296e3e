//! Standard families of graphs.
//!
//! Lattices number their vertices by rows: the vertex in row `r` and column `c` is
//! `r * columns + c`. Random graphs depend only on the numbers that the generator gives.

mod mesh;

use std::collections::HashSet;

use rand::{Rng, RngExt};

use crate::{Error, Graph};
use mesh::Mesh;

/// The path 0, 1, …, `vertices` − 1.
///
/// # Errors
/// The graph would exceed [`Graph::MAX_SIZE`].
pub fn path(vertices: usize) -> Result<Graph, Error> {
    Graph::new(vertices, (1..vertices).map(|v| (v - 1, v)))
}

/// The cycle 0, 1, …, `vertices` − 1, 0. With fewer than three vertices it is a path.
///
/// # Errors
/// The graph would exceed [`Graph::MAX_SIZE`].
pub fn cycle(vertices: usize) -> Result<Graph, Error> {
    Graph::new(vertices, (0..vertices).map(|v| (v, (v + 1) % vertices)))
}

/// The hub 0, joined to every vertex of the cycle 1, 2, …, `vertices` − 1.
///
/// # Errors
/// The graph would exceed [`Graph::MAX_SIZE`].
pub fn wheel(vertices: usize) -> Result<Graph, Error> {
    Graph::check_size("edges", vertices.checked_mul(2))?;
    Graph::new(vertices, (1..vertices).flat_map(|v| [(0, v), (v, v % (vertices - 1) + 1)]))
}

/// The graph with every edge.
///
/// # Errors
/// The graph would exceed [`Graph::MAX_SIZE`].
pub fn complete(vertices: usize) -> Result<Graph, Error> {
    Graph::check_size("edges", vertices.checked_mul(vertices / 2))?;
    Graph::new(vertices, (0..vertices).flat_map(|u| (u + 1..vertices).map(move |v| (u, v))))
}

/// The square lattice with open boundaries.
///
/// # Errors
/// The graph would exceed [`Graph::MAX_SIZE`].
pub fn grid(rows: usize, columns: usize) -> Result<Graph, Error> {
    lattice(rows, columns, &[(0, 1), (1, 0)], false)
}

/// The square lattice with periodic boundaries. A side shorter than three adds no edges by wrapping.
///
/// # Errors
/// The graph would exceed [`Graph::MAX_SIZE`].
pub fn torus(rows: usize, columns: usize) -> Result<Graph, Error> {
    lattice(rows, columns, &[(0, 1), (1, 0)], true)
}

/// The triangular lattice: a grid with the diagonal from `(r, c)` to `(r + 1, c + 1)` in each square.
///
/// # Errors
/// The graph would exceed [`Graph::MAX_SIZE`].
pub fn triangular(rows: usize, columns: usize) -> Result<Graph, Error> {
    lattice(rows, columns, &[(0, 1), (1, 0), (1, 1)], false)
}

fn lattice(
    rows: usize,
    columns: usize,
    steps: &[(usize, usize)],
    periodic: bool,
) -> Result<Graph, Error> {
    let vertices = Graph::check_size("vertices", rows.checked_mul(columns))?;
    Graph::check_size("edges", vertices.checked_mul(steps.len()))?;
    let edges = (0..vertices).flat_map(|v| {
        steps.iter().filter_map(move |&(down, right)| {
            let (row, column) = (v / columns + down, v % columns + right);
            let exists = periodic || (row < rows && column < columns);
            exists.then(|| (v, row % rows * columns + column % columns))
        })
    });
    Graph::new(vertices, edges)
}

fn ordered(u: u32, v: u32) -> (u32, u32) {
    (u.min(v), u.max(v))
}

/// A random planar triangulation, with 3·`vertices` − 6 edges from three vertices on.
///
/// Each vertex is put into a random face, and then five random edge flips are tried for each edge.
/// Degrees have a long tail, as in a uniformly random triangulation, though the distribution is not
/// exactly uniform.
///
/// # Errors
/// The graph would exceed [`Graph::MAX_SIZE`].
pub fn planar(vertices: usize, rng: &mut (impl Rng + ?Sized)) -> Result<Graph, Error> {
    if vertices <= 4 {
        return complete(vertices);
    }
    Graph::check_size("edges", vertices.checked_mul(3))?;
    let mut mesh = Mesh { tail: vec![0, 1, 2, 0, 2, 1], twin: vec![5, 4, 3, 2, 1, 0] };
    for vertex in 3..vertices as u32 {
        let face = rng.random_range(0..mesh.tail.len() / 3);
        mesh.split(face, vertex);
    }
    let sides = mesh.tail.len();
    let mut edges: HashSet<_> = (0..sides).map(|side| mesh.ends(side)).collect();
    for _ in 0..5 * sides / 2 {
        mesh.flip(rng.random_range(0..sides), &mut edges);
    }
    let pairs: Vec<_> =
        (0..sides).filter(|&side| side < mesh.twin[side]).map(|s| mesh.ends(s)).collect();
    Ok(Graph::from_pairs(vertices, &pairs))
}

/// A random graph in which every vertex has `degree` neighbours.
///
/// A circulant graph is mixed by ten attempted switches of two edges for each edge, which makes the
/// distribution close to uniform.
///
/// # Errors
/// No such graph exists, or it would exceed [`Graph::MAX_SIZE`].
pub fn regular(
    vertices: usize,
    degree: usize,
    rng: &mut (impl Rng + ?Sized),
) -> Result<Graph, Error> {
    Graph::check_size("vertices", Some(vertices))?;
    if degree >= vertices.max(1) || vertices % 2 * (degree % 2) == 1 {
        let cause = format!(
            "no graph of {vertices} vertices is {degree}-regular: the degree must be below the \
             number of vertices, and one of the two must be even"
        );
        return Err(Error::invalid("degree", cause));
    }
    Graph::check_size("edges", vertices.checked_mul(degree).map(|ends| ends / 2))?;
    let n = vertices as u32;
    let mut pairs = Vec::new();
    for step in 1..=degree as u32 / 2 {
        pairs.extend((0..n).map(|v| ordered(v, (v + step) % n)));
    }
    if degree % 2 == 1 {
        pairs.extend((0..n / 2).map(|v| (v, v + n / 2)));
    }
    let mut edges: HashSet<_> = pairs.iter().copied().collect();
    for _ in 0..10 * pairs.len() {
        let [i, j] = [(); 2].map(|()| rng.random_range(0..pairs.len()));
        let ((a, b), (c, d)) = (pairs[i], pairs[j]);
        let (c, d) = if rng.random() { (c, d) } else { (d, c) };
        let switched = [ordered(a, c), ordered(b, d)];
        if a != c && b != d && !switched.iter().any(|edge| edges.contains(edge)) && i != j {
            edges.remove(&pairs[i]);
            edges.remove(&pairs[j]);
            edges.extend(switched);
            [pairs[i], pairs[j]] = switched;
        }
    }
    Ok(Graph::from_pairs(vertices, &pairs))
}
