//! Line-of-sight integrals of the droplets, through each cell of a plane.

use spray_compiler::ir::{Cartesian, Input};

use crate::mesh::grid::Grid;
use crate::particles::{Droplets, Reader, Source};

/// One thread's memory for a `Supplied::Projection`.
pub struct Projection {
    power: i32,
    /// The in-plane direction normal to the lines of sight.
    across: Cartesian,
    /// The edges of the strips parallel to the lines. In a cylinder the strips are as wide as the rings.
    edges: Vec<f64>,
    sums: Vec<f64>,
    reader: Reader,
}

impl Projection {
    pub fn new(power: u8, along: usize, grid: &Grid) -> Self {
        let (across, radii) = (Cartesian::ALL[1 - along], grid.axes[1].faces());
        let edges: Vec<_> = match grid.is_cylinder() {
            true => radii[1..].iter().rev().map(|radius| -radius).chain(radii.iter().copied()).collect(),
            false => grid.axes[1 - along].faces().into(),
        };
        let reader = Reader::new([Input::DropDiameter, Input::Position(across)]);
        Self { power: power.into(), across, sums: vec![0.0; edges.len() - 1], edges, reader }
    }

    fn strip(&self, coordinate: f64) -> usize {
        self.edges[1..self.sums.len()].partition_point(|edge| *edge <= coordinate)
    }

    pub fn fill(&mut self, grid: &Grid, droplets: &Droplets, k: usize, plane: &mut [f64]) {
        self.sums.fill(0.0);
        for tile in 0..droplets.tiles_in(Source::Airborne, k) {
            droplets.read(Source::Airborne, k, tile, None, &mut self.reader);
            let [diameters, places] = [0, 1].map(|index| self.reader.column(index));
            for ((diameter, place), count) in diameters.iter().zip(places).zip(self.reader.parcel_sizes()) {
                let strip = self.strip(*place);
                self.sums[strip] += count * diameter.powi(self.power);
            }
        }
        let (height, columns) = (grid.axes[2].width(grid.global(k as isize)), grid.axes[0].cells());
        let at = |coordinate: f64| {
            let strip = self.strip(coordinate);
            self.sums[strip] / (height * (self.edges[strip + 1] - self.edges[strip]))
        };
        for (index, value) in plane.iter_mut().enumerate() {
            let centre = [(0, index % columns), (1, index / columns)]
                .map(|(axis, cell)| grid.axes[axis].centre(cell as isize));
            let [angle, radius] = centre;
            *value = match (grid.is_cylinder(), self.across) {
                (false, across) => at(centre[across as usize]),
                // With one cell in θ, average the two lines tangent to the ring.
                _ if columns == 1 => 0.5 * (at(radius) + at(-radius)),
                (_, Cartesian::X) => at(radius * angle.cos()),
                _ => at(radius * angle.sin()),
            };
        }
    }
}
