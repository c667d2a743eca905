//! Formulas evaluated over the cells or the droplets of a plane, a block at a time.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard};

use spray_compiler::case::{Case, LIQUID_FRACTION, Population, Supplied};
use spray_compiler::ir::{Expression, GasField, Input};
use spray_compiler::kernel::Column;

use super::extras::{Extra, Extras};
use super::plan::{Part, Plan};
use super::projection::Projection;
use super::region::{INSET, Region};
use super::scene::{Scratch, own};
use super::{BLOCK, Formulas, Row, Scene, Setup, Workspace, cells_in_reach};
use crate::base::error::Result;
use crate::flow::Quantity;
use crate::mesh::grid::Grid;
use crate::particles::{Droplets, Reader, Source};

/// Chunk `index` of `count` nearly equal chunks of a plane's droplets.
#[derive(Clone, Copy)]
pub struct Share {
    pub index: usize,
    pub count: usize,
}

impl Share {
    pub const WHOLE: Self = Self { index: 0, count: 1 };
}

#[derive(Clone, Copy)]
enum Binding {
    Time,
    Pressure,
    /// Indices into `by_block`, `by_plane`, and the reader's inputs.
    Block(usize),
    Plane(usize),
    Droplet(usize),
}

/// By cell of a plane.
type Counts = Vec<f64>;

pub struct Pass {
    pub population: Population,
    /// This rank's planes in which the weight may be nonzero.
    pub planes: Vec<usize>,
    formulas: Formulas<Binding>,
    /// The inputs that are computed for a whole plane at once.
    by_plane: Vec<Input>,
    /// The inputs that are filled in for each block.
    by_block: Vec<Input>,
    readers: Vec<Mutex<Reader>>,
    /// By thread: the projections among `by_plane`, in order.
    projections: Vec<Mutex<Vec<Projection>>>,
    source: Source,
    /// Each `Extra::Fraction` has a region.
    extras: Vec<(Extra, Option<Region>)>,
    /// For `Supplied::ChosenCrowding`: the sizes of the chosen parcels, and by thread their sums in a plane's cells.
    chosen: Option<Box<(Self, Vec<Mutex<Counts>>)>>,
}

impl Pass {
    /// Planes in which `weight` is surely zero are left out.
    pub fn new(
        name: &str,
        population: Population,
        outputs: &[Expression],
        weight: &Expression,
        setup: &mut Setup,
    ) -> Result<Self> {
        Self::of(name, (population, Source::Airborne), outputs, weight, None, setup)
    }

    pub fn planned(
        name: &str,
        population: Population,
        source: Source,
        part: &Part,
        plan: &Plan,
        setup: &mut Setup,
    ) -> Result<Self> {
        let extras = Some(&plan.extras).filter(|_| population == Population::Gas);
        let mut pass = Self::of(name, (population, source), &part.outputs, &part.reach, extras, setup)?;
        if pass.by_plane.iter().any(|input| Supplied::of(*input) == Some(Supplied::ChosenCrowding)) {
            let sizes = [plan.selection.select(Supplied::Size, 0.0)];
            let counts = (0..setup.workspace.threads())
                .map(|_| Mutex::new(vec![0.0; setup.workspace.cells.len()]))
                .collect();
            pass.chosen = Some(Box::new((Self::new(name, population, &sizes, &part.reach, setup)?, counts)));
        }
        Ok(pass)
    }

    pub(super) fn of(
        name: &str,
        (population, source): (Population, Source),
        outputs: &[Expression],
        weight: &Expression,
        extras: Option<&Extras>,
        setup: &mut Setup,
    ) -> Result<Self> {
        let workspace = &mut *setup.workspace;
        let in_place = |output: &Expression| match workspace.grid {
            Some(_) => output.clone(),
            None => in_ambient_gas(output, population, setup.case),
        };
        let outputs: Vec<_> = outputs.iter().map(in_place).collect();
        let mut inputs = Expression::inputs_of(&outputs);
        // Each crossing has a time of its own.
        inputs.retain(|input| {
            *input != Input::Pressure && (*input != Input::Time || source == Source::Crossings)
        });
        let is_in_cell = |input: &Input| match (population, Supplied::of(*input)) {
            (_, Some(supplied)) => matches!(
                supplied,
                Supplied::Crowding | Supplied::ChosenCrowding | Supplied::Projection { .. }
            ),
            (Population::Gas, _) => true,
            _ => is_only_on_the_grid(*input),
        };
        let by_plane: Vec<_> = inputs.iter().copied().filter(is_in_cell).collect();
        let (by_block, mut read): (Vec<_>, Vec<_>) = inputs.iter().partition(|input| {
            Supplied::of(**input).is_some() || (population == Population::Droplets && is_in_cell(input))
        });
        read.retain(|input| Reader::supplies(*input));
        let threads = if population == Population::Droplets { workspace.threads() } else { 0 };
        let readers = (0..threads).map(|_| Mutex::new(Reader::new(read.iter().copied()))).collect();
        let formulas = Formulas::compile(name, &outputs, |input| match input {
            _ if let Ok(index) = by_block.binary_search(&input)
                && (threads > 0 || !is_in_cell(&input)) =>
            {
                Some(Binding::Block(index))
            }
            _ if let Ok(index) = by_plane.binary_search(&input) => Some(Binding::Plane(index)),
            _ if let Ok(index) = read.binary_search(&input) => Some(Binding::Droplet(index)),
            Input::Time => Some(Binding::Time),
            Input::Pressure => Some(Binding::Pressure),
            _ => None,
        })?;
        let projection = |input: &Input| match Supplied::of(*input)? {
            Supplied::Projection { power, along } => {
                Some(Projection::new(power, along, workspace.grid.as_deref()?))
            }
            _ => None,
        };
        let projections = (0..workspace.threads())
            .map(|_| Mutex::new(by_plane.iter().filter_map(projection).collect()))
            .collect();
        workspace.reserve(by_plane.len(), by_block.len(), outputs.len());
        let with_region = |(grid, extras): (&Grid, &Extras), extra: Extra| match extra {
            Extra::Fraction(surface) => (extra, Some(Region::new(&extras.of_place, surface, grid))),
            Extra::OnFace(..) | Extra::BetweenFaces(_) => (extra, None),
        };
        let known = workspace.grid.as_deref().zip(extras).into_iter();
        let extras: Vec<_> =
            known.flat_map(|both| both.1.all.iter().map(move |extra| with_region(both, *extra))).collect();
        let inset = match population {
            Population::Gas if extras.iter().any(|(_, region)| region.is_some()) => INSET,
            Population::Gas => 0.5,
            Population::Droplets => 0.0,
        };
        let planes = workspace.grid.as_ref().map_or(vec![0], |grid| {
            let in_reach = cells_in_reach(weight, grid, 2, inset);
            (0..grid.slab().len()).filter(|k| in_reach[grid.slab().start + k]).collect()
        });
        Ok(Self {
            population,
            planes,
            formulas,
            by_plane,
            by_block,
            readers,
            projections,
            source,
            extras,
            chosen: None,
        })
    }

    /// Call before `visit`.
    pub fn update_regions(&mut self, scene: &Scene) {
        for (region, grid) in self
            .extras
            .iter_mut()
            .filter_map(|(_, region)| region.as_mut().zip(scene.workspace.grid.as_ref()))
        {
            region.update(grid, scene.time);
        }
    }

    /// The number of cells or parcels in all its planes.
    pub fn workload(&self, scene: &Scene) -> usize {
        match (self.population, scene.droplets) {
            (Population::Gas, _) => self.planes.len() * scene.workspace.cells.len(),
            (_, Some(droplets)) => self.planes.iter().map(|k| droplets.count_of(self.source, *k)).sum(),
            (_, None) => 0,
        }
    }

    /// Calls `use_block` with the indices i and j of a block's cells, and a row for each formula.
    /// Threads may call it at once.
    pub fn visit(&self, scene: &Scene, k: usize, share: Share, use_block: impl FnMut(&[[usize; 2]], &[Row])) {
        match (self.population, scene.droplets) {
            (Population::Gas, _) if share.index == 0 => self.visit_cells(scene, k, use_block),
            (Population::Droplets, Some(droplets)) => {
                self.visit_droplets(scene, droplets, k, share, use_block)
            }
            _ => {}
        }
    }

    fn visit_cells(&self, scene: &Scene, k: usize, mut use_block: impl FnMut(&[[usize; 2]], &[Row])) {
        let workspace = scene.workspace;
        let scratch = &mut *workspace.scratch();
        self.sample_plane(scene, k, scratch);
        for (start, cells) in (0..).step_by(BLOCK).zip(workspace.cells.chunks(BLOCK)) {
            for (input, row) in self.by_block.iter().zip(&mut scratch.inputs) {
                match Supplied::of(*input) {
                    Some(Supplied::Size) => {
                        let height = width(workspace, 2, k);
                        row.iter_mut()
                            .zip(&workspace.areas[start..])
                            .for_each(|(size, area)| *size = area * height);
                    }
                    supplied => supply(supplied, workspace, k, cells, row),
                }
            }
            self.evaluate(scene, scratch, start..start + cells.len(), None);
            use_block(cells, &scratch.outputs);
        }
    }

    fn visit_droplets(
        &self,
        scene: &Scene,
        droplets: &Droplets,
        k: usize,
        share: Share,
        mut use_block: impl FnMut(&[[usize; 2]], &[Row]),
    ) {
        let (workspace, tiles) = (scene.workspace, droplets.tiles_in(self.source, k));
        let tiles = share.index * tiles / share.count..(share.index + 1) * tiles / share.count;
        if tiles.is_empty() {
            return;
        }
        let columns = workspace.grid.as_ref().map_or(1, |grid| grid.axes[0].cells());
        let chosen =
            self.chosen.as_deref().map(|(pass, counts)| pass.count_in_cells(scene, k, columns, own(counts)));
        let (scratch, reader) = (&mut *workspace.scratch(), &mut *own(&self.readers));
        let state = scene.state();
        self.sample_plane(scene, k, scratch);
        let is_chosen = |input: &Input| Supplied::of(*input) == Some(Supplied::ChosenCrowding);
        if let Some((index, counts)) = self.by_plane.iter().position(is_chosen).zip(chosen) {
            scratch.planes[index][..counts.len()].copy_from_slice(&counts);
        }
        let is_crowding = |input: &Input| Supplied::of(*input) == Some(Supplied::Crowding);
        if let Some(counts) =
            self.by_plane.iter().position(is_crowding).map(|index| &mut scratch.planes[index])
        {
            counts.fill(0.0);
            for tile in 0..droplets.tiles_in(Source::Airborne, k) {
                droplets.read(Source::Airborne, k, tile, state, reader);
                for ([i, j], size) in reader.cells().iter().zip(reader.parcel_sizes()) {
                    counts[j * columns + i] += size;
                }
            }
        }
        for tile in tiles {
            let length = droplets.read(self.source, k, tile, state, reader);
            let (cells, sizes) = (reader.cells(), reader.parcel_sizes());
            for (input, row) in self.by_block.iter().zip(&mut scratch.inputs) {
                match (self.by_plane.binary_search(input), Supplied::of(*input)) {
                    (Ok(index), supplied) => {
                        for ((value, [i, j]), size) in row.iter_mut().zip(cells).zip(sizes) {
                            let cell = j * columns + i;
                            *value = scratch.planes[index][cell];
                            if matches!(supplied, Some(Supplied::Crowding | Supplied::ChosenCrowding)) {
                                *value = (*value - size) / (workspace.areas[cell] * width(workspace, 2, k));
                            }
                        }
                    }
                    (_, Some(Supplied::Size)) => row[..length].copy_from_slice(sizes),
                    (_, supplied) => supply(supplied, workspace, k, cells, row),
                }
            }
            self.evaluate(scene, scratch, 0..length, Some(reader));
            use_block(cells, &scratch.outputs);
        }
    }

    /// Sums its first formula over each cell's droplets.
    fn count_in_cells<'a>(
        &self,
        scene: &Scene,
        k: usize,
        columns: usize,
        mut counts: MutexGuard<'a, Counts>,
    ) -> MutexGuard<'a, Counts> {
        counts.fill(0.0);
        self.visit(scene, k, Share::WHOLE, |cells, rows| {
            cells.iter().zip(&rows[0]).for_each(|([i, j], size)| counts[j * columns + i] += size);
        });
        counts
    }

    fn sample_plane(&self, scene: &Scene, k: usize, scratch: &mut Scratch) {
        let mut projections = own(&self.projections);
        let mut projections = projections.iter_mut();
        for (input, plane) in self.by_plane.iter().zip(&mut scratch.planes) {
            if let Some(Supplied::Projection { .. }) = Supplied::of(*input)
                && let Some((projection, (grid, droplets))) =
                    projections.next().zip(scene.workspace.grid.as_ref().zip(scene.droplets))
            {
                projection.fill(grid, droplets, k, plane);
            }
            let (extra, k) = (Extras::index(*input).map(|index| &self.extras[index]), k as isize);
            let quantity = match extra {
                _ if Supplied::of(*input).is_some() => continue,
                Some((_, Some(region))) => {
                    scene.workspace.grid.iter().for_each(|grid| region.fill(grid, k as usize, plane));
                    continue;
                }
                Some(&(Extra::OnFace(input, face), _)) => Quantity::OnFace(input, face),
                Some(&(Extra::BetweenFaces(axis), _)) => Quantity::BetweenFaces(axis),
                Some(_) => continue,
                None => Quantity::AtCentre(*input),
            };
            scene.flow.iter().for_each(|flow| flow.sample(quantity, k, scratch.sampler.as_mut(), plane));
        }
    }

    /// For a span of the plane's cells, or for the droplets that `reader` holds.
    fn evaluate(&self, scene: &Scene, scratch: &mut Scratch, span: Range<usize>, reader: Option<&Reader>) {
        let column = |binding| match binding {
            Binding::Time => Column::Uniform(scene.time),
            Binding::Pressure => Column::Uniform(scene.pressure),
            Binding::Block(index) => Column::Varying(&scratch.inputs[index]),
            Binding::Plane(index) => Column::Varying(&scratch.planes[index][span.clone()]),
            Binding::Droplet(index) => Column::Varying(reader.map_or(&[], |reader| reader.column(index))),
        };
        self.formulas.run(span.len(), column, &mut scratch.outputs);
    }
}

/// Whether a droplet takes this input from its cell, without interpolation.
fn is_only_on_the_grid(input: Input) -> bool {
    matches!(
        input,
        Input::Gradient(..) | Input::Dissipation | Input::Gas(GasField::DynamicPressure) | LIQUID_FRACTION
    )
}

fn width(workspace: &Workspace, axis: usize, index: usize) -> f64 {
    workspace.grid.as_ref().map_or(1.0, |grid| {
        grid.axes[axis].width(if axis == 2 { grid.global(index as isize) } else { index as isize })
    })
}

/// Fills a row with a value that depends on the cell alone.
fn supply(supplied: Option<Supplied>, workspace: &Workspace, k: usize, cells: &[[usize; 2]], row: &mut Row) {
    for (value, &[i, j]) in row.iter_mut().zip(cells) {
        *value = match supplied {
            Some(Supplied::Width(axis)) => width(workspace, axis, [i, j, k][axis]),
            Some(Supplied::Column { diagnostic, column }) => {
                workspace.means[usize::from(diagnostic)].as_ref().map_or(f64::NAN, |mean| {
                    let [across, along, up] = mean.strides;
                    mean.columns[usize::from(column)][i * across + j * along + k * up]
                })
            }
            _ => f64::NAN,
        };
    }
}

/// With no grid the gas is in its ambient state, and its one cell is at the origin.
fn in_ambient_gas(formula: &Expression, population: Population, case: &Case) -> Expression {
    formula.substitute(|input| {
        let value = match input {
            _ if is_only_on_the_grid(input) => 0.0,
            Input::Gas(field) if field.is_extra() => case.ambient_extra(field),
            _ if population == Population::Droplets => return None,
            Input::Gas(GasField::Velocity(component)) => case.ambient.velocity[component as usize],
            Input::Gas(GasField::Temperature) => case.ambient.temperature,
            Input::Gas(GasField::Vapour) => case.ambient.vapour,
            Input::Gas(GasField::Density) => case.ambient_density(),
            Input::AngleCosine => 1.0,
            Input::Position(_) | Input::Radius | Input::Angle | Input::AngleSine => 0.0,
            _ => return None,
        };
        Some(value.into())
    })
}
