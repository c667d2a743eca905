//! The standard library, through the checker and the kernel compiler.

mod laws;
mod materials;

use spray_compiler::case::{Drag, DropletModel};
use spray_compiler::check_text;
use spray_compiler::ir::{Expression, GasField, Input};
use spray_compiler::kernel::BoundKernel;

/// A droplet in its gas, in SI units.
#[derive(Clone, Copy, Debug)]
struct State {
    pressure: f64,
    gas_temperature: f64,
    vapour: f64,
    temperature: f64,
    diameter: f64,
    slip: f64,
}

/// The drag factor, mass rate and heat rate of a case with these items.
struct Laws {
    case: spray_compiler::case::Case,
    kernel: BoundKernel<Input>,
}

impl Laws {
    fn new(items: &str, drag: &str, evaporation: &str) -> Self {
        let text = format!(
            "{items}\ndomain unbounded\ntime {{ end = 1 s }}\ninject point {{ count = 1, diameter = 1 mm }}\n\
             turbulence k_epsilon {{ energy = 1 m^2/s^2, dissipation = 1e3 m^2/s^3 }}\n\
             droplets {{ drag = {drag}, evaporation = {evaporation} }}"
        );
        let case = check_text("case.spray", &text, &[]).unwrap_or_else(|problems| panic!("{problems}")).case;
        let Some(DropletModel { drag: Drag::Law(factor), evaporation, .. }) = &case.droplets else {
            panic!()
        };
        let rates = evaporation.iter().flat_map(|law| [&law.mass_rate, &law.heat_rate]);
        let mut outputs: Vec<Expression> =
            [factor].into_iter().chain(rates).map(|law| law.value.clone()).collect();
        outputs.resize(3, 0.0.into());
        Self { kernel: BoundKernel::compile("laws", &outputs, Some).unwrap(), case }
    }

    fn at(&self, state: State) -> [f64; 3] {
        let value = |input| match input {
            Input::Pressure => state.pressure,
            Input::Gas(GasField::Temperature) => state.gas_temperature,
            Input::Gas(GasField::Vapour) => state.vapour,
            Input::Gas(GasField::Density) => {
                self.case.gas_density(state.pressure, state.gas_temperature, state.vapour)
            }
            Input::DropTemperature => state.temperature,
            Input::DropDiameter => state.diameter,
            Input::DropSlip => state.slip,
            Input::Gas(GasField::TurbulentDissipation) => 1e3,
            other => panic!("a standard law asks for {other:?}"),
        };
        self.kernel.at(value)
    }
}

#[track_caller]
fn assert_close(found: f64, wanted: f64, share: f64, what: impl std::fmt::Debug) {
    assert!((found - wanted).abs() <= share * wanted.abs(), "{what:?}: {found:e}, not {wanted:e}");
}
