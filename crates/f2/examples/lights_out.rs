//! Solves the puzzle Lights Out, where a press toggles a lamp and its four neighbours.

use forrelation_f2::{Error, Matrix, Vector};

fn main() -> Result<(), Error> {
    let side = 5;
    let presses = Matrix::from_fn(side * side, side * side, |lamp, button| {
        (lamp / side).abs_diff(button / side) + (lamp % side).abs_diff(button % side) <= 1
    })?;
    println!("rank {}, so 2^{} solutions", presses.rank(), presses.kernel()?.rows());

    let all_lit: Vector = std::iter::repeat_n(true, side * side).collect();
    if let Some(solution) = presses.solve(&all_lit)? {
        let pressed = |row, column| solution.get(side * row + column) == Some(true);
        print!("{}", Matrix::from_fn(side, side, pressed)?);
    }
    Ok(())
}
