//! Compiled laws against the same laws written in Rust, fused and vectorised.

use std::f64::consts::PI;
use std::hint::black_box;
use std::time::Instant;

use pulp::{Arch, Simd, WithSimd};
use spray_compiler::case::{Case, Drag};
use spray_compiler::ir::{Expression, GasField, Input};
use spray_compiler::kernel::{BoundKernel, Column};
use spray_compiler::simd::{Lanes, architecture};
use spray_compiler::{check_text, library};

const TILE: usize = 128;
const PRESSURE: f64 = 101_300.0;

/// The acetone jet's properties.
const JET: &str = "
gas air { molar_mass = 29 g/mol, heat_capacity = 1038 J/(kg*K), viscosity = 1.75e-5 Pa*s, conductivity = 0.0243 W/(m*K) }
liquid acetone {
  molar_mass = 58.1 g/mol, density = 800 kg/m^3, vapour_heat_capacity = 1300 J/(kg*K), diffusivity = 1.1e-5 m^2/s
  latent_heat = 530 kJ/kg - 850 J/(kg*K) * (T - 275.15 K)
  vapour_pressure = 10.33 kPa * exp(3704 K * (1 / 275.15 K - 1 / T))
}";

/// Gas temperature, vapour and density; droplet temperature, diameter and slip.
#[repr(align(64))]
struct Inputs([[f64; TILE]; 6]);

/// Drag factor, mass rate and heat rate, and two slopes.
#[repr(align(64))]
struct Outputs([[f64; TILE]; 5]);

fn main() {
    if std::env::args().skip(1).any(|filter| !filter.starts_with('-') && !"laws".contains(&filter)) {
        return;
    }
    let ranges = [(265.0, 280.0), (0.0, 0.15), (1.25, 1.4), (255.0, 275.0), (1e-6, 12e-6), (0.01, 3.0)];
    let inputs = Inputs(std::array::from_fn(|column| {
        let (lowest, highest) = ranges[column];
        std::array::from_fn(|index| {
            lowest + (highest - lowest) * ((index * (2 * column + 7)) as f64 * 0.618_034).fract()
        })
    }));
    let (mut compiled, mut fused) = (Outputs([[0.0; TILE]; 5]), Outputs([[0.0; TILE]; 5]));

    let kernel = BoundKernel::compile("laws", &laws(JET, "frossling"), Some).expect("the laws compile");
    println!(
        "Schiller-Naumann and Frössling with the jet's properties, in ns per droplet on tiles of {TILE}:"
    );
    if let Arch::Scalar = architecture() {
        let [time] = least_times([&mut || run(&kernel, &inputs, &mut compiled)]);
        println!("  compiled {time:.2}; the baseline needs AVX2");
    } else {
        let mut baseline = || architecture().dispatch(Fused(black_box(&inputs), &mut fused));
        let [time, limit] = least_times([&mut || run(&kernel, &inputs, &mut compiled), &mut baseline]);
        for (compiled, fused) in compiled.0[..3].as_flattened().iter().zip(fused.0.as_flattened()) {
            assert!((compiled / fused - 1.0).abs() < 1e-10, "the two laws differ: {compiled} and {fused}");
        }
        println!("  compiled {time:.2}, fused Rust {limit:.2}: ratio {:.2}", time / limit);
    }

    println!(
        "Each law in ns per droplet: its rates, and those with their slopes in the droplet's temperature:"
    );
    // Lupo's law reads the turbulence, which a lone droplet has none of.
    let standard =
        library::definitions().iter().filter(|law| law.kind == "law evaporation" && law.name != "lupo");
    let standard = standard.map(|law| ("standard", "gas air\nliquid acetone", law.name));
    for (title, materials, law) in [("the jet's", JET, "frossling")].into_iter().chain(standard) {
        let rates = laws(materials, law);
        let slopes = rates[1..].iter().map(|rate| rate.derivative(Input::DropTemperature));
        let both: Vec<Expression> = rates.iter().cloned().chain(slopes).collect();
        let compile = |outputs: &[Expression]| {
            let start = Instant::now();
            (BoundKernel::compile(law, outputs, Some).expect("the laws compile"), start.elapsed())
        };
        let (kernel, compiling) =
            (0..10).map(|_| compile(&both)).min_by_key(|&(_, time)| time).expect("there are ten");
        let plain = compile(&rates).0;
        let [alone, with_slopes] = least_times([&mut || run(&plain, &inputs, &mut fused), &mut || {
            run(&kernel, &inputs, &mut compiled)
        }]);
        let name = format!("{law}, {title} properties");
        println!(
            "  {name:<42}{alone:6.1}{with_slopes:7.1}   compiled in {:.1} ms",
            compiling.as_secs_f64() * 1e3
        );
    }

    let kernel = BoundKernel::compile("temperature", &[newton_step()], Some).expect("the step compiles");
    let [time] = least_times([&mut || run(&kernel, &inputs, &mut compiled)]);
    println!("A Newton step for the temperature of standard air and acetone vapour: {time:.2} ns per cell");
}

/// h/c_p of the mixture.
fn newton_step() -> Expression {
    let case = case("gas air\nliquid acetone", "frossling");
    let [temperature, vapour] =
        [GasField::Temperature, GasField::Vapour].map(|field| Expression::from(Input::Gas(field)));
    let mixed = |dry: Expression, wet: Expression| {
        (&dry + &vapour * (wet - &dry))
            .substitute(|input| (input == Input::Temperature).then(|| temperature.clone()))
    };
    let (dry, wet) = (case.gas_enthalpy(), case.vapour_enthalpy());
    let capacity = mixed(dry.derivative(Input::Temperature), wet.derivative(Input::Temperature));
    mixed(dry, wet) / capacity
}

fn case(materials: &str, evaporation: &str) -> Case {
    let text = format!(
        "{materials}\ndomain unbounded\ntime {{ end = 1 s }}\ninject point {{ count = 1, diameter = 12 um }}\n\
         droplets {{ drag = schiller_naumann, evaporation = {evaporation} }}"
    );
    check_text("bench.spray", &text, &[]).unwrap_or_else(|problems| panic!("{problems}")).case
}

fn laws(materials: &str, evaporation: &str) -> [Expression; 3] {
    match case(materials, evaporation).droplets.map(|model| (model.drag, model.evaporation)) {
        Some((Drag::Law(factor), Some(rates))) => {
            [factor.value, rates.mass_rate.value, rates.heat_rate.value]
        }
        _ => unreachable!("the case names both laws"),
    }
}

fn run(kernel: &BoundKernel<Input>, inputs: &Inputs, outputs: &mut Outputs) {
    let column = |input| {
        let index = match input {
            Input::Gas(GasField::Temperature) => 0,
            Input::Gas(GasField::Vapour) => 1,
            Input::Gas(GasField::Density) => 2,
            Input::DropTemperature => 3,
            Input::DropDiameter => 4,
            Input::DropSlip => 5,
            _ => return Column::Uniform(PRESSURE),
        };
        Column::Varying(&inputs.0[index])
    };
    kernel.run(TILE, column, &mut outputs.0);
}

/// For each task, ns per droplet in the fastest of many short rounds. The tasks take turns.
fn least_times<const N: usize>(mut tasks: [&mut dyn FnMut(); N]) -> [f64; N] {
    const CALLS: usize = 100;
    let mut least = [f64::INFINITY; N];
    for _ in 0..300 {
        for (task, least) in tasks.iter_mut().zip(&mut least) {
            let start = Instant::now();
            (0..CALLS).for_each(|_| task());
            *least = least.min(start.elapsed().as_secs_f64() * 1e9 / (CALLS * TILE) as f64);
        }
    }
    least
}

/// The baseline: one loop, with the kernels' own exp and ln, and every value in registers.
struct Fused<'a>(&'a Inputs, &'a mut Outputs);

impl WithSimd for Fused<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let columns = self.0.0.each_ref().map(|column| S::as_simd_f64s(column).0);
        let mut results = self.1.0.each_mut().map(|result| S::as_mut_simd_f64s(result).0);
        for index in (0..columns[0].len()).step_by(2) {
            let mut lanes = [Lanes { simd, first: columns[0][index], second: columns[0][index] }; 6];
            for (lanes, column) in lanes.iter_mut().zip(&columns) {
                (lanes.first, lanes.second) = (column[index], column[index + 1]);
            }
            let values = frossling(lanes);
            for (result, value) in results.iter_mut().zip(values) {
                (result[index], result[index + 1]) = (value.first, value.second);
            }
        }
    }
}

#[inline(always)]
fn frossling<S: Simd>(
    [gas_temperature, vapour, density, temperature, diameter, slip]: [Lanes<S>; 6],
) -> [Lanes<S>; 3] {
    const VISCOSITY: f64 = 1.75e-5;
    const CONDUCTIVITY: f64 = 0.0243;
    const DIFFUSIVITY: f64 = 1.1e-5;
    const WEIGHTS: f64 = 29.0 / 58.1;
    const BOILING: f64 = 0.99 + 0.01 * WEIGHTS;
    let one = density.splat(1.0);

    // Steps that don't wait for each other stand together, so that the processor overlaps them.
    let reynolds = density * slip * diameter * (1.0 / VISCOSITY);
    let excess = gas_temperature - temperature;
    let latent_heat = temperature.mul_add(one.splat(-850.0), one.splat(530e3 + 850.0 * 275.15));
    let exponent = one.splat(-3704.0) / temperature + 3704.0 / 275.15;
    let heat_number = (excess * 1300.0 / latent_heat).max(-0.9);
    let schmidt = one.splat(VISCOSITY / DIFFUSIVITY) / density;
    let prandtl = vapour.mul_add(one.splat(1300.0 - 1038.0), one.splat(1038.0)) * (VISCOSITY / CONDUCTIVITY);
    let convection = reynolds.sqrt() * 0.552;

    let ln_reynolds = reynolds.ln();
    let saturation = exponent.exp() * (10_330.0 / PRESSURE);
    let ln_heat = heat_number.ln_1p();
    let (surface, far) = (saturation.min(0.99), vapour.min(0.99 / BOILING));
    let mass_number = (surface / ((one - surface) * WEIGHTS)).mul_add(one - far, far * -1.0);

    let heat_wind = convection * prandtl.cbrt();
    let ln_mass = mass_number.ln_1p();
    let nusselt = heat_wind.mul_add(thinning(heat_number, ln_heat), one.splat(2.0));
    let mass_wind = convection * schmidt.cbrt();
    let sherwood = mass_wind.mul_add(thinning(mass_number, ln_mass), one.splat(2.0));
    let power = (ln_reynolds * 0.687).exp();

    let factor =
        reynolds.greater(1000.0).select(reynolds * (0.44 / 24.0), power.mul_add(one.splat(0.15), one));
    let drive = (saturation - surface).mul_add(one.splat(100.0 / BOILING), ln_mass);
    [
        factor,
        diameter * density * (PI * DIFFUSIVITY) * sherwood * drive,
        diameter * (PI * CONDUCTIVITY) * nusselt * excess,
    ]
}

/// 1 / F(B), given ln(1 + B).
#[inline(always)]
fn thinning<S: Simd>(number: Lanes<S>, logarithm: Lanes<S>) -> Lanes<S> {
    number.abs().less(1e-8).select(number * -0.2 + 1.0, number / ((logarithm * 0.7).exp() * logarithm))
}
