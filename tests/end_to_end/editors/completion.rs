//! Completion offers what fits the place, and not what doesn't.

use super::client::{Client, edited};

/// A text with `|` for the cursor; words that must be offered; words that must not.
const PLACES: &[(&str, &str, &str)] = &[
    ("gas air\ninject point {}\n|", "domain inject let series", "gas cells"),
    ("gas |", "air nitrogen", "water stokes"),
    ("material mine from water {}\nliquid a|", "acetone mine", "air"),
    ("domain |", "box cylinder unbounded", "pipe"),
    ("law |", "drag evaporation", "stokes"),
    ("domain box {\n  x { to = 1 m, |", "cells periodic spacing", "to y"),
    ("domain box\n{\n  x { to = 1 m }\n  |\n}", "y z", "x cells"),
    ("time { end = 1 s\nambient { humidity = 1, | }", "pressure gravity", "humidity saturation end"),
    ("boundary { z_min = wall { droplets = |", "bounce stick", "wall"),
    ("law drag mine { param a = 1 }\ndroplets { drag = |", "mine stokes tracer", "frossling air"),
    ("law drag mine { param a = 1; let b = 2 }\ndroplets { drag = mine { | } }", "a", "b drag"),
    ("inject point { diameter = |", "normal sqrt", "drop mean"),
    ("# é\ninject point { diameter = 12 |", "m um mm", "s K kg"),
    ("inject point { diameter = normal { mean = 1.2e-3m| } }", "m mm", "ms"),
    ("ambient { temperature = -5 |", "K degC", "m"),
    ("ambient { velocity = (0, 1 |", "m/s", "m s"),
    ("let a = 5 J/(kg*|", "K mol", "sqrt"),
    ("series a every 1 |", "ms s", "mm"),
    ("average a over theta |", "from where", "over"),
    ("law drag mine {\n  let b = 1\n  factor = 1 +\n    |", "b drop sqrt", "T mean factor"),
    ("law drag mine { factor = drop.|", "Re d", "rho sqrt"),
    ("let a = liquid.|", "saturated density", "rho"),
    ("scalar dye { inflow = 1 }\nlet a = gas.|", "dye turbulent_energy", "inflow"),
    ("scalar dye { inflow = 1, | }", "start rate", "inflow"),
    ("droplets { dispersion = |", "langevin none", "tab"),
    ("let a = gas.u.|", "x theta", "rho"),
    ("fn f(first) = 2 * |", "first pi", "let"),
    ("series a { b = |", "mean drop", "last"),
    ("series a { b = 1 }\nresult c = last(a.|", "b", "x"),
    ("# gas |", "", "air gas"),
    ("use \"|", "", "air gas"),
];

#[test]
fn offers_fit_the_place() {
    let mut client = Client::with("");
    for (marked, wanted, unwanted) in PLACES {
        client.change(&marked.replace('|', ""));
        let offers = client.ask_at("completion", marked.find('|').unwrap());
        let labels: Vec<&str> =
            offers.as_array().unwrap().iter().map(|offer| offer["label"].as_str().unwrap()).collect();
        assert!(wanted.split_whitespace().all(|word| labels.contains(&word)), "{marked}: {labels:?}");
        assert!(!unwanted.split_whitespace().any(|word| labels.contains(&word)), "{marked}: {labels:?}");
    }
}

#[test]
fn an_offer_replaces_the_word_begun() {
    let mut client = Client::with("let é = 1; time { en");
    let offers = client.ask_at("completion", client.text.len());
    assert_eq!(edited(&client.text, &offers[0]["textEdit"]), "let é = 1; time { end = ");
}
