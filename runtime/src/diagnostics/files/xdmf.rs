//! XDMF: what ParaView and VisIt need to draw the arrays of an HDF5 file.

use std::path::Path;

use crate::base::comm::Ranks;
use crate::base::error::Result;
use crate::diagnostics::lattice::Lattice;
use crate::io::storage::{Writer, replace_file};

/// The group that holds a mesh's nodes.
const NODES: &str = "xdmf.nodes";

/// 0, 1, 2, …: the connectivity of the vertices. The XDMF 3 reader draws no points without it.
pub const VERTICES: &str = "xdmf.nodes/vertices";

/// Half the angle of the wedge that stands for an axisymmetric domain.
const WEDGE: f64 = 0.01;

/// The location of an array.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub file: &'a str,
    pub part: Part,
}

#[derive(Clone, Copy)]
pub enum Part {
    Whole,
    Frame(usize),
    FromRow(usize),
}

impl Source<'_> {
    fn item(self, name: &str, shape: &[usize], number: &str) -> String {
        let (first, counts) = match self.part {
            Part::Whole => return item(self.file, name, shape, number),
            Part::Frame(frame) => (frame, [&[1], shape].concat()),
            Part::FromRow(row) => (row, shape.into()),
        };
        let (rank, at_least) = (counts.len(), [&[first + counts[0]], &counts[1..]].concat());
        let slab =
            [[vec![first], vec![0; rank - 1]].concat(), vec![1; rank], counts].map(|it| dimensions(&it));
        // ParaView has two readers. The XDMF 2 reader knows `Type` and follows the nested items. The XDMF 3 reader
        // skips hyperslabs, but knows only `ItemType`, so it parses the text: start, stride, count and full shape.
        format!(
            "<DataItem Type=\"HyperSlab\" Dimensions=\"{}\" NumberType=\"{number}\" Precision=\"8\" Format=\"HDF\">\
             {}:/{}|{}:{}\n\
             <DataItem Dimensions=\"3 {rank}\" NumberType=\"Int\" Precision=\"8\" Format=\"XML\">{}</DataItem>\n\
             {}</DataItem>\n",
            dimensions(shape),
            escape(self.file),
            escape(name),
            slab.join(":"),
            dimensions(&at_least),
            slab.join(" "),
            item(self.file, name, &at_least, number)
        )
    }
}

/// A lattice as a volume, a surface or a row of points. VTK needs as many dimensions as the datasets have.
pub struct Mesh {
    /// From the slowest to the fastest: z, θ, r in a cylinder, else z, y, x. An axis that the lattice
    /// lacks has one node.
    nodes: [Vec<f64>; 3],
    shape: Vec<usize>,
    is_cylinder: bool,
    /// The mesh closes in θ: the last angle repeats the first.
    is_closed: bool,
}

impl Mesh {
    pub fn new(lattice: &Lattice) -> Self {
        let mut nodes = [vec![0.0], vec![0.0], vec![0.0]];
        let (mut is_closed, shape) = (false, lattice.shape());
        // Without r there is no circle to draw, so θ is laid out flat.
        let is_cylinder = lattice.axes.iter().any(|axis| axis.is_radial);
        for (place, axis) in lattice.axes.iter().enumerate() {
            let place = match (lattice.is_in_space, lattice.is_cylinder) {
                (true, true) => [1, 2, 0][axis.index],
                (true, false) => 2 - axis.index,
                (false, _) => 3 - shape.len() + place,
            };
            let is_whole_turn = is_cylinder && axis.index == 0 && axis.is_periodic;
            is_closed |= is_whole_turn && axis.cells() > 1;
            nodes[place] = match axis.centres[..] {
                _ if shape.len() == 1 => axis.centres.clone(),
                [centre] if is_whole_turn => vec![centre - WEDGE, centre + WEDGE],
                _ => axis.faces.clone(),
            };
        }
        Self { nodes, shape, is_cylinder, is_closed }
    }

    /// Whether the nodes are a tensor product of three coordinate lists.
    fn is_rectilinear(&self) -> bool {
        self.shape.len() == 3 && !self.is_cylinder
    }

    /// Collective.
    pub fn write(&self, writer: &mut Writer) -> Result<()> {
        let describe = |writer: &mut Writer, name: &str| writer.text_attribute(name, "units", "m");
        if self.is_rectilinear() {
            return ["z", "y", "x"].into_iter().zip(&self.nodes).try_for_each(|(name, nodes)| {
                let name = &format!("{NODES}/{name}");
                writer.whole(name, &[nodes.len()], nodes).and_then(|()| describe(writer, name))
            });
        }
        let [heights, rows, columns] = &self.nodes;
        let point = |row: usize, column: f64| match self.is_cylinder {
            true => {
                let angle = rows[if self.is_closed { row % (rows.len() - 1) } else { row }];
                [column * angle.cos(), column * angle.sin()]
            }
            false => [column, rows[row]],
        };
        let layer: Vec<_> =
            (0..rows.len()).flat_map(|row| columns.iter().map(move |column| point(row, *column))).collect();
        let (name, shape) = (&format!("{NODES}/points"), [rows.len(), columns.len(), 3]);
        let count = if writer.ranks().is_first() { heights.len() } else { 0 };
        writer.stacked(name, &shape, count, |layers, values: &mut [f64]| {
            let points = heights[layers].iter().flat_map(|z| layer.iter().map(move |[x, y]| [*x, *y, *z]));
            values.as_chunks_mut().0.iter_mut().zip(points).for_each(|(value, point)| *value = point);
        })?;
        describe(writer, name)
    }

    /// The topology and geometry, for nodes that were written to `file`.
    pub fn xml(&self, file: &str) -> String {
        let counts = self.nodes.each_ref().map(Vec::len);
        let nodes = |name: &str, shape: &[usize]| item(file, &format!("{NODES}/{name}"), shape, "Float");
        let points = nodes("points", &[counts[0], counts[1], counts[2], 3]);
        let (topology, geometry, items) = match self.shape[..] {
            [] | [_] => {
                let nodes: Vec<_> = (0..self.shape.iter().product()).collect();
                let (count, list) = (nodes.len(), dimensions(&nodes));
                let list = format!(
                    "<DataItem Dimensions=\"{count}\" NumberType=\"Int\" Format=\"XML\">{list}</DataItem>"
                );
                return vertices(count, &list, &points);
            }
            [_, _] => ("2DSMesh", "XYZ", points),
            _ if self.is_cylinder => ("3DSMesh", "XYZ", points),
            _ => (
                "3DRectMesh",
                "VXVYVZ",
                [nodes("x", &counts[2..]), nodes("y", &counts[1..2]), nodes("z", &counts[..1])].concat(),
            ),
        };
        format!(
            "<Topology TopologyType=\"{topology}\" Dimensions=\"{}\"/>\n\
             <Geometry GeometryType=\"{geometry}\">\n{items}</Geometry>\n",
            dimensions(&self.shape.iter().map(|cells| cells + 1).collect::<Vec<_>>())
        )
    }

    /// A dataset with a value, or a vector, in each bin. There must be an axis.
    pub fn attribute(&self, source: Source, name: &str, is_vector: bool) -> String {
        let centre = if self.shape.len() == 1 { "Node" } else { "Cell" };
        attribute(
            name,
            centre,
            is_vector,
            &source.item(name, &with_components(&self.shape, is_vector), "Float"),
        )
    }
}

/// The topology and geometry of droplets. VTK can't read an empty array, so with none there is one
/// node that no vertex uses.
pub fn droplets(source: Source, positions: &str, count: usize, has_vertices: bool) -> String {
    if count == 0 {
        return vertices(0, "", &inline(&[0.0; 3]));
    }
    let nodes =
        has_vertices.then(|| Source { part: Part::FromRow(0), ..source }.item(VERTICES, &[count], "Int"));
    vertices(count, &nodes.unwrap_or_default(), &source.item(positions, &[count, 3], "Float"))
}

/// A dataset with a value, or a vector, for each droplet.
pub fn of_droplets(source: Source, name: &str, count: usize, is_vector: bool, number: &str) -> String {
    match count {
        0 => of_one_node(name, if is_vector { &[0.0; 3] } else { &[0.0] }),
        _ => attribute(
            name,
            "Node",
            is_vector,
            &source.item(name, &with_components(&[count], is_vector), number),
        ),
    }
}

pub fn of_one_node(name: &str, components: &[f64]) -> String {
    attribute(name, "Node", components.len() > 1, &inline(components))
}

fn vertices(count: usize, nodes: &str, points: &str) -> String {
    format!(
        "<Topology TopologyType=\"Polyvertex\" NumberOfElements=\"{count}\" NodesPerElement=\"1\">{nodes}</Topology>\n\
         <Geometry GeometryType=\"XYZ\">\n{points}</Geometry>\n"
    )
}

fn with_components(shape: &[usize], is_vector: bool) -> Vec<usize> {
    shape.iter().copied().chain(is_vector.then_some(3)).collect()
}

fn inline(components: &[f64]) -> String {
    let (shape, values) =
        (with_components(&[1], components.len() > 1), components.iter().map(|value| format!("{value:?}")));
    format!(
        "<DataItem Dimensions=\"{}\" NumberType=\"Float\" Precision=\"8\" Format=\"XML\">{}</DataItem>\n",
        dimensions(&shape),
        values.collect::<Vec<_>>().join(" ")
    )
}

fn attribute(name: &str, centre: &str, is_vector: bool, item: &str) -> String {
    let (name, kind) = (escape(name), if is_vector { "Vector" } else { "Scalar" });
    format!("<Attribute Name=\"{name}\" AttributeType=\"{kind}\" Center=\"{centre}\">\n{item}</Attribute>\n")
}

pub fn grid(name: &str, time: Option<f64>, contents: &str) -> String {
    let time = time.map_or(String::new(), |time| format!("<Time Value=\"{time:?}\"/>\n"));
    format!("<Grid Name=\"{}\" GridType=\"Uniform\">\n{time}{contents}</Grid>\n", escape(name))
}

pub fn time_series(name: &str, grids: &str) -> String {
    format!("<Grid Name=\"{name}\" GridType=\"Collection\" CollectionType=\"Temporal\">\n{grids}</Grid>\n")
}

/// Collective.
pub fn write(path: &Path, ranks: Ranks, grids: impl FnOnce() -> String) -> Result<()> {
    let document = || {
        format!("<?xml version=\"1.0\"?>\n<Xdmf Version=\"2.0\">\n<Domain>\n{}</Domain>\n</Xdmf>\n", grids())
    };
    ranks.agree(if ranks.is_first() { replace_file(path, document().as_bytes()) } else { Ok(()) })
}

fn item(file: &str, name: &str, shape: &[usize], number: &str) -> String {
    format!(
        "<DataItem Dimensions=\"{}\" NumberType=\"{number}\" Precision=\"8\" Format=\"HDF\">{}:/{}</DataItem>\n",
        dimensions(shape),
        escape(file),
        escape(name)
    )
}

fn dimensions(shape: &[usize]) -> String {
    shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" ")
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
