//! k and ε in the cells that touch a wall (Launder and Spalding 1974).

use spray_compiler::case::KEpsilon;

use crate::flow::low_mach::model::Model;
use crate::flow::low_mach::wall_law::WallLaw;
use crate::physics::formulas::GasView;
use crate::physics::wall_function::{KARMAN, WallLayer};

/// The new k and ε of a cell, from the layer and the slip at each of its walls, weighted equally.
fn advance<I>(law: WallLaw, energy: f64, step: f64, walls: impl Fn() -> I) -> [f64; 2]
where
    I: Iterator<Item = (WallLayer, f64)>,
{
    // The production and the dissipation.
    let rates = |energy: f64| {
        let friction_velocity = law.friction.unwrap_or(0.0) * energy.sqrt();
        let (mut count, mut production, mut inverse_length) = (0.0, 0.0, 0.0);
        for (mut layer, slip) in walls() {
            layer.friction_velocity = friction_velocity;
            let stress = (layer.molecular + layer.eddy_viscosity()) * slip / layer.height;
            count += 1.0;
            production += stress * friction_velocity / (KARMAN * layer.mixing_height());
            inverse_length += 1.0 / (KARMAN * layer.mixing_height());
        }
        [production / count, friction_velocity.powi(3) * inverse_length / count]
    };
    // Patankar's scheme keeps k positive. The second pass, with the rates at the midpoint, is of second order.
    let advance = |[production, dissipation]: [f64; 2], last: f64| {
        (energy + step * production) / (1.0 + step * dissipation / last)
    };
    let first = advance(rates(energy), energy);
    let new = advance(rates(0.5 * (energy + first)), first);
    [new, rates(new)[1]]
}

/// Sets the new k and ε in the cells of plane k that touch walls or solids.
pub fn replace_sources(
    model: &Model,
    view: GasView,
    k: isize,
    step: f64,
    [energies, dissipations]: [&mut [f64]; 2],
) {
    let (Some(law), Some(field)) = (model.wall_law, view.state.extra(KEpsilon::FIELDS[0])) else { return };
    let (grid, sides) = (view.grid, &model.boundaries.sides);
    let mut set = |[i, j, _]: [isize; 3], new: [f64; 2]| {
        (energies[grid.shape.offset(i, j)], dissipations[grid.shape.offset(i, j)]) = new.into();
    };
    for side in sides {
        let faces = side.faces(grid, if side.axis == 2 { k + side.end as isize } else { k });
        for (_, cell) in faces.filter(|(_, cell)| model.boundaries.roughness(grid, side, *cell).is_some()) {
            let of_side = |side| Some((model.wall_layer(view, side, cell)?, side.slip(view, cell)));
            set(cell, advance(law, field[cell], step, || sides.iter().filter_map(of_side)));
        }
    }
    for wall in model.solids.iter().flat_map(|solids| &solids.faces) {
        for (index, face) in wall.in_plane(k) {
            let slip = face.beside.slip(view, wall.velocity(index));
            let layer =
                || wall.layer(model, view, index, &face.beside).map(|layer| (layer, slip)).into_iter();
            set(face.beside.cell, advance(law, field[face.beside.cell], step, layer));
        }
    }
}
