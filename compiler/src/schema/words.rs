//! The standard names that are not keys: keywords, functions, and what an expression can see.

/// A standard name, how it is written in use, and a line about it.
#[derive(Clone, Copy, Debug)]
pub struct Word {
    pub name: &'static str,
    pub usage: &'static str,
    pub doc: &'static str,
}

pub(crate) const fn word(name: &'static str, usage: &'static str, doc: &'static str) -> Word {
    Word { name, usage, doc }
}

/// The items that are neither blocks nor diagnostics.
#[rustfmt::skip]
pub const ITEMS: &[Word] = &[
    word("use", "use \"FILE\"", "Takes in a file's definitions."),
    word("param", "param NAME = VALUE", "A constant that `--set` can change."),
    word("let", "let NAME = VALUE", "A constant or a formula."),
    word("fn", "fn NAME(a, b) = VALUE", "A function, inlined at each call."),
    word("material", "material NAME from BASE { … }", "Properties of a gas or a liquid."),
    word("law", "law KIND NAME { … }", "A physical model, such as a law of drag. With `from BASE` after its name, it states only what differs from that law."),
    word("result", "result NAME = VALUE", "A number read from finished diagnostics."),
    word("expect", "expect A == B within TOLERANCE", "A check at the end of the run; also with `<` or `>`."),
];

/// Words inside expressions and before a diagnostic's brace. None is ever a unit.
pub const KEYWORDS: &[&str] =
    &["if", "then", "else", "and", "or", "not", "within", "every", "from", "until", "where", "over"];

/// What `let`, `param` and `result` can't define.
pub const RESERVED: &[&str] = &["x", "y", "z", "r", "theta", "t", "T", "p", "Y", "gas", "drop", "liquid"];

#[rustfmt::skip]
pub const VALUES: &[Word] = &[
    word("x", "x", "Position of the cell or droplet."),
    word("y", "y", "Position of the cell or droplet."),
    word("z", "z", "Position of the cell or droplet."),
    word("r", "r", "Distance from the z axis."),
    word("theta", "theta", "Angle around the z axis, from 0 to 2π."),
    word("t", "t", "Time."),
    word("T", "T", "In a material's property: the temperature."),
    word("p", "p", "In a material's property: the pressure."),
    word("Y", "Y", "In the gas's viscosity and conductivity: the vapour mass fraction."),
    word("cell", "cell.size", "In a law of eddy viscosity: the cube root of the cell's volume. In one of the interface: √(Δr Δz)."),
    word("wall", "wall.T", "In a `law wall`: the wall's temperature, or the gas's at an adiabatic wall."),
    word("cone", "cone.mass_rate", "In a `law nozzle`: the `mass_rate` of one hole, and the full `angle` to the middle of the cone's sheet."),
    word("other", "other.d", "In `pairs`, a `law collision` and `collisions`: the partner of `drop`, with the same members."),
    word("pair", "pair.distance", "There too: `distance` of the centres, relative `speed`, `radial_velocity` (negative as they close in), and `impact`, the sine of the angle between their line and their relative motion."),
    word("pi", "pi", "π."),
    word("R_universal", "R_universal", "The molar gas constant."),
    word("true", "true", "A condition that holds."),
    word("false", "false", "A condition that does not hold."),
];

/// The members of `gas` that are not properties.
#[rustfmt::skip]
pub const GAS_FIELDS: &[Word] = &[
    word("u", "gas.u", "Velocity."),
    word("T", "gas.T", "Temperature."),
    word("Y", "gas.Y", "Vapour mass fraction."),
    word("rho", "gas.rho", "Density."),
    word("mu", "gas.mu", "Viscosity."),
    word("k", "gas.k", "Conductivity."),
    word("cp", "gas.cp", "Heat capacity of the mixture with vapour."),
    word("D", "gas.D", "Diffusivity of the vapour."),
    word("p", "gas.p", "Thermodynamic pressure, the same everywhere."),
    word("p_dynamic", "gas.p_dynamic", "The pressure that drives the flow. Only in diagnostics."),
    word("dissipation", "gas.dissipation", "Viscous dissipation per mass. Only in diagnostics."),
    word("eddy_viscosity", "gas.eddy_viscosity", "Kinematic; 0 without `turbulence`."),
    word("turbulent_energy", "gas.turbulent_energy", "k, the energy per mass of the eddies that `turbulence` models."),
    word("turbulent_dissipation", "gas.turbulent_dissipation", "ε of `k_epsilon`; in other cases, `gas.dissipation` where laws can read it."),
    word("fraction", "gas.fraction(NAME)", "Mass fraction of one component's vapour."),
    word("humidity", "gas.humidity", "Partial pressure over that at saturation: water's where that is a component, and else the sum over the vapours."),
    word("wet_bulb", "gas.wet_bulb", "The temperature at which evaporating water, or else the first component, would saturate it."),
];

/// The members of `liquid` that are not properties.
#[rustfmt::skip]
pub const LIQUID_FIELDS: &[Word] = &[
    word("saturated", "liquid.saturated(T)", "The vapour mass fraction at saturation; 1 at boiling and above."),
    word("fraction", "liquid.fraction", "The share of a cell inside resolved droplets. Only in diagnostics."),
    word("volume_fraction", "liquid.volume_fraction", "With `droplets elsa`: the liquid's share of the volume."),
    word("mass_fraction", "liquid.mass_fraction", "With `droplets elsa`: its share of the mass."),
    word("mixture_fraction", "liquid.mixture_fraction", "With `droplets elsa`: the share of the mass that is liquid or vapour."),
    word("mixture_density", "liquid.mixture_density", "With `droplets elsa`: the density of liquid and gas together."),
    word("T", "liquid.T", "With `droplets elsa`: the liquid's temperature, or the gas's where there is none."),
    word("interface", "liquid.interface", "With `droplets elsa`: its surface per volume."),
    word("d", "liquid.d", "With `droplets elsa`: its Sauter diameter, or 0 where there is none."),
];

#[rustfmt::skip]
pub const FUNCTIONS: &[Word] = &[
    word("sqrt", "sqrt(a)", "Square root."),
    word("cbrt", "cbrt(a)", "Cube root."),
    word("exp", "exp(a)", "Exponential."),
    word("expm1", "expm1(a)", "exp(a) − 1, exact near 0."),
    word("ln", "ln(a)", "Natural logarithm."),
    word("ln1p", "ln1p(a)", "ln(1 + a), exact near 0."),
    word("log10", "log10(a)", "Decimal logarithm."),
    word("sin", "sin(a)", "Sine."),
    word("cos", "cos(a)", "Cosine."),
    word("tan", "tan(a)", "Tangent."),
    word("asin", "asin(a)", "Inverse sine."),
    word("acos", "acos(a)", "Inverse cosine."),
    word("atan", "atan(a)", "Inverse tangent."),
    word("sinh", "sinh(a)", "Hyperbolic sine."),
    word("cosh", "cosh(a)", "Hyperbolic cosine."),
    word("tanh", "tanh(a)", "Hyperbolic tangent."),
    word("erf", "erf(a)", "The error function."),
    word("gamma", "gamma(a)", "Γ(a), which is (a − 1)! for a whole number."),
    word("atan2", "atan2(y, x)", "The angle of the point (x, y)."),
    word("abs", "abs(a)", "Magnitude of a scalar."),
    word("min", "min(a, b, …)", "The least of two or more. With one argument it is a reduction."),
    word("max", "max(a, b, …)", "The greatest of two or more. With one argument it is a reduction."),
    word("clamp", "clamp(a, lowest, highest)", "`a`, held between two bounds."),
    word("sign", "sign(a)", "−1, 0 or 1."),
    word("mod", "mod(a, b)", "What is left of `a` after whole multiples of `b`. It has the sign of `b`."),
    word("round", "round(a)", "The nearest whole number."),
    word("floor", "floor(a)", "The whole number at or below."),
    word("ceil", "ceil(a)", "The whole number at or above."),
    word("norm", "norm(v)", "Length of a vector."),
    word("dot", "dot(v, w)", "Scalar product."),
    word("cross", "cross(v, w)", "Vector product."),
    word("cylindrical", "cylindrical(r, theta, z)", "The vector with these local components."),
    word("grad", "grad(a)", "Gradient of a formula of the gas and of place."),
    word("div", "div(v)", "Divergence of a formula of the gas and of place."),
    word("curl", "curl(v)", "Curl of a formula of the gas and of place."),
    word("random_field", "random_field(speed: 1 m/s, length: 1 cm)", "A random velocity without divergence. `speed` is each component's root mean square, and `length` the integral scale. `seed:` gives another."),
    word("table", "table(\"FILE\", a)", "Linear interpolation in a table; beyond its ends, the end values. `x_column:` and `y_column:` choose among more than two columns, by name."),
    word("fixed_point", "fixed_point(B: START, NEXT, steps: 8)", "Replaces `B` (any name) by NEXT, `steps` times."),
    word("valid", "valid(VALUE, from: T1, to: T2)", "A property, with the temperatures between which it holds."),
];
