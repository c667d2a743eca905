//! A kernel on a part of a plane.

use std::ops::Range;

use spray_compiler::kernel::{BoundKernel, Column};

use super::{GHOSTS, Shape, WIDEST_LANES};

/// The rows of a flat plane that are gathered at once, and the most inputs and outputs for which they are.
const ROWS: usize = 48;
const MOST_INPUTS: usize = 12;
const MOST_OUTPUTS: usize = 5;

impl Shape {
    /// As `BoundKernel::run`, for columns and outputs that hold a `span` of a plane. A flat plane is seven
    /// eighths ghosts, so only its cells are evaluated, and the ghosts get copies.
    pub fn evaluate<'a, Source: Copy>(
        &self,
        kernel: &BoundKernel<Source>,
        span: &Range<usize>,
        column: impl Fn(Source) -> Column<'a>,
        outputs: &mut [&mut [f64]],
    ) {
        let (inputs, length, row) = (kernel.sources(), span.len(), WIDEST_LANES);
        if !self.is_flat || inputs.len() > MOST_INPUTS || outputs.len() > MOST_OUTPUTS || length < row {
            return kernel.run(length, column, outputs);
        }
        let (mut given, mut found) = ([[0.0; ROWS]; MOST_INPUTS], [[0.0; ROWS]; MOST_OUTPUTS]);
        let first = (row + GHOSTS as usize - span.start % row) % row;
        for start in (first..length).step_by(ROWS * row) {
            let (count, mut uniform) = ((length - start).div_ceil(row).min(ROWS), [None; MOST_INPUTS]);
            for ((input, given), uniform) in inputs.iter().zip(&mut given).zip(&mut uniform) {
                match column(*input) {
                    Column::Uniform(value) => *uniform = Some(value),
                    Column::Varying(values) => {
                        (0..count).for_each(|index| given[index] = values[start + index * row])
                    }
                }
            }
            let gathered =
                |index: usize| uniform[index].map_or(Column::Varying(&given[index]), Column::Uniform);
            kernel.run_in_order(count, gathered, &mut found);
            for (output, found) in outputs.iter_mut().zip(&found) {
                for (cell, value) in (start..).step_by(row).zip(&found[..count]) {
                    // The first cell and the last also fill what is left of the span.
                    let from = if cell == first { 0 } else { cell - GHOSTS as usize };
                    let to = if cell + row < length { cell + row - GHOSTS as usize } else { length };
                    match <&mut [f64; WIDEST_LANES]>::try_from(&mut output[from..to]) {
                        Ok(whole) => *whole = [*value; _],
                        Err(_) => output[from..to].fill(*value),
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use spray_compiler::ir::{Expression, Input};

    use super::*;

    #[test]
    fn a_flat_plane_gets_its_cells_values_in_every_place_of_any_span() {
        let shape = Shape::new([1, 120, 1], true);
        let kernel =
            BoundKernel::compile("test", &[Expression::input(Input::Temperature) * Input::Time], Some)
                .unwrap();
        let plane: Vec<f64> = (0..shape.plane).map(|place| (place / shape.row) as f64).collect();
        for span in [0..shape.plane, shape.rows(3..4), shape.swept_rows(0..100), shape.swept_rows(5..6)] {
            let column = |input| match input {
                Input::Time => Column::Uniform(2.0),
                _ => Column::Varying(&plane[span.clone()]),
            };
            let mut found = vec![f64::NAN; span.len()];
            shape.evaluate(&kernel, &span, column, &mut [&mut found]);
            let last = plane[span.end - shape.row];
            assert!(found.iter().zip(&plane[span]).all(|(found, row)| *found == 2.0 * row.min(last)));
        }
    }
}
