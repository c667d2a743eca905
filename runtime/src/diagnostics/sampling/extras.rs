//! Inputs that a plan adds to those of the case's formulas: cell fractions, and gas values on faces.

use spray_compiler::case::{LIQUID_FRACTION, Supplied, Surface};
use spray_compiler::ir::{Cartesian, Expression, GasField, Input};

use super::conditions::split_by_place;
use super::reach::coordinate;
use super::region::along_axes;
use crate::mesh::grid::{Face, Grid};

const SLOTS: std::ops::Range<u32> = 1 << 27..1 << 28;

#[derive(Clone, Copy, PartialEq)]
pub enum Extra {
    /// The fraction of a cell inside the `where`: by volume, or by area on the surface (axis, coordinate).
    Fraction(Option<(usize, f64)>),
    OnFace(Input, Face),
    /// A component of the velocity as the mean of its faces.
    BetweenFaces(Cartesian),
}

#[derive(Clone)]
pub struct Extras {
    pub all: Vec<Extra>,
    /// The terms of the `where` that read only place and time.
    pub of_place: Expression,
    /// The other terms, which read the gas and are evaluated at cell centres.
    of_gas: Expression,
}

impl Extras {
    /// `region` mentions no droplet.
    pub fn new(region: &Expression) -> Self {
        let [of_place, of_gas] = split_by_place(region);
        Self { all: Vec::new(), of_place, of_gas }
    }

    pub fn index(input: Input) -> Option<usize> {
        let Input::Slot(slot) = input else { return None };
        SLOTS.contains(&slot).then(|| (slot - SLOTS.start) as usize)
    }

    fn input(&mut self, extra: Extra) -> Expression {
        let index = self.all.iter().position(|known| *known == extra).unwrap_or(self.all.len());
        self.all.extend((index == self.all.len()).then_some(extra));
        Input::Slot(SLOTS.start + index as u32).into()
    }

    /// In a formula linear in the velocity, replaces the components along the summed axes by the means of their
    /// face values, so that the sum is the solver's discrete momentum.
    pub fn conserving(&mut self, formula: &Expression, over: [bool; 3], grid: &Grid) -> Expression {
        let velocities = Cartesian::ALL.map(|axis| Input::Gas(GasField::Velocity(axis)));
        let inputs = formula.inputs();
        let is_linear = velocities.iter().filter(|input| inputs.contains(input)).all(|input| {
            let slope = formula.derivative(*input);
            slope.as_constant() != Some(0.0) && !velocities.iter().any(|it| slope.inputs().contains(it))
        });
        let is_summed = |axis: usize| over[axis] && (axis == 2 || !grid.is_cylinder() || over[1 - axis]);
        let means: Vec<_> = (0..3)
            .filter(|axis| is_linear && is_summed(*axis) && inputs.contains(&velocities[*axis]))
            .map(|axis| (velocities[axis], self.input(Extra::BetweenFaces(Cartesian::ALL[axis]))))
            .collect();
        formula.substitute(|input| means.iter().find(|mean| mean.0 == input).map(|mean| mean.1.clone()))
    }

    /// Whether the `where` can hold in only a part of a cell.
    pub fn can_cut(&self) -> bool {
        self.of_place.inputs().iter().any(|input| *input != Input::Time)
    }

    /// The fraction of a cell inside the `where`.
    pub fn share(&mut self, surface: Option<(usize, f64)>, grid: Option<&Grid>) -> Expression {
        let share = if grid.is_some() && self.can_cut() {
            self.input(Extra::Fraction(surface))
        } else {
            self.of_place.clone()
        };
        self.of_gas.select(share, 0.0)
    }

    /// Returns the flux through a cell's part of a surface, the fraction of it inside the `where`, and whether the
    /// surface cuts the cell. `rate` is along the axis, per unit of its coordinate. The flux is linear between
    /// faces.
    pub fn flow(&mut self, rate: &Expression, Surface { axis, at }: Surface, grid: &Grid) -> [Expression; 3] {
        let (line, own) = (&grid.axes[axis], Expression::input(coordinate(grid, axis)));
        let width = Expression::from(Supplied::Width(axis));
        let layer = at.map(|at| line.cell_of(at));
        let (mut is_in_layer, mut upper_share, mut pinned) = (Expression::constant(1.0), 0.5, None);
        if let Some((at, cell)) = at.zip(layer) {
            let [lower, upper] = [cell, cell + 1].map(|face| line.face(face as isize));
            is_in_layer = own.greater_or_equal(lower).and(own.less(upper));
            upper_share = (at - lower) / (upper - lower);
            pinned = Some((axis, at.min(upper - 1e-12 * line.length())));
        }
        let (rate, mut flow) = (along_axes(rate, grid), Expression::constant(0.0));
        for (side, weight) in
            [1.0 - upper_share, upper_share].into_iter().enumerate().filter(|side| side.1 != 0.0)
        {
            let (face, moved) = (Face { axis, side, layer }, &own + &width * (side as f64 - 0.5));
            let of_gas = rate.inputs().into_iter().filter(|input| {
                matches!(*input, Input::Gas(_) | Input::Gradient(..) | Input::Dissipation | LIQUID_FRACTION)
            });
            let on_face: Vec<_> =
                of_gas.map(|input| (input, self.input(Extra::OnFace(input, face)))).collect();
            let mut value =
                rate.substitute(|input| match on_face.iter().find(|(known, _)| *known == input) {
                    Some((_, value)) => Some(value.clone()),
                    None => (input == coordinate(grid, axis)).then(|| moved.clone()),
                });
            if grid.is_cylinder() && axis == 1 {
                value = moved.greater(1e-9 * &width).select(value * &moved / &own, 0.0);
            }
            flow = flow + weight * value;
        }
        [flow * Supplied::Size / width, is_in_layer.select(self.share(pinned, Some(grid)), 0.0), is_in_layer]
    }
}
