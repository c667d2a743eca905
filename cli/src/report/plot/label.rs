//! Labels with symbols, subscripts and superscripts, marked up as in TeX.

use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId};

/// It has Greek and the usual signs. Other sans-serif fonts are narrower, so its widths do for them too.
pub static FONT: LazyLock<Face> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the font is built in"));

const SYMBOLS: &str = "alpha α beta β gamma γ delta δ epsilon ε varepsilon ε zeta ζ eta η theta θ iota ι kappa κ \
    lambda λ mu μ nu ν xi ξ pi π rho ρ sigma σ tau τ upsilon υ phi ϕ varphi φ chi χ psi ψ omega ω Gamma Γ Delta Δ \
    Theta Θ Lambda Λ Xi Ξ Pi Π Sigma Σ Phi Φ Psi Ψ Omega Ω infty ∞ times × cdot · pm ± circ ° langle ⟨ rangle ⟩ \
    partial ∂ nabla ∇ prime ′ ell ℓ le ≤ ge ≥ approx ≈ sim ∼ propto ∝";

/// Commands that put a mark on the next letter.
const ACCENTS: [(&str, char); 4] =
    [("bar", '\u{304}'), ("dot", '\u{307}'), ("hat", '\u{302}'), ("tilde", '\u{303}')];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Label(pub Vec<Span>);

#[derive(Clone, Debug, PartialEq)]
pub struct Span {
    pub text: String,
    /// Above the baseline, as a share of the label's size.
    pub rise: f64,
}

impl Span {
    /// As a share of the label's.
    pub fn size(&self) -> f64 {
        if self.rise == 0.0 { 1.0 } else { 0.72 }
    }
}

impl Label {
    pub fn parse(text: &str) -> Self {
        let (mut label, mut characters) = (Self::default(), text.chars().peekable());
        // The rise within each open brace, that of the next letter, and its accent.
        let (mut groups, mut next, mut accent) = (Vec::new(), None, None);
        while let Some(character) = characters.next() {
            let rise = next.take().or(groups.last().copied()).unwrap_or(0.0);
            let shown = match character {
                '_' | '^' if characters.peek().is_some() => {
                    next = Some(rise + if character == '_' { -0.22 } else { 0.4 });
                    continue;
                }
                '{' => {
                    groups.push(rise);
                    continue;
                }
                '}' if groups.pop().is_some() => continue,
                '$' => continue,
                '\\' => {
                    let word: String =
                        std::iter::from_fn(|| characters.next_if(char::is_ascii_alphabetic)).collect();
                    // A space before a letter only ends the command.
                    if !word.is_empty() && characters.clone().nth(1).is_some_and(char::is_alphabetic) {
                        characters.next_if_eq(&' ');
                    }
                    if let Some((_, mark)) = ACCENTS.iter().find(|(name, _)| *name == word) {
                        (accent, next) = (Some(*mark), Some(rise));
                        continue;
                    }
                    match (word.as_str(), symbol(&word)) {
                        ("", _) => characters.next().unwrap_or('\\').into(),
                        ("mathrm" | "text", _) => {
                            next = Some(rise);
                            continue;
                        }
                        (_, Some(symbol)) => symbol.into(),
                        _ => format!("\\{word}"),
                    }
                }
                '-' if rise > 0.0 => "−".into(),
                _ => character.into(),
            };
            if label.0.last().is_none_or(|span| span.rise != rise) {
                label.0.push(Span { text: String::new(), rise });
            }
            label
                .0
                .iter_mut()
                .last()
                .into_iter()
                .for_each(|span| span.text.extend(shown.chars().chain(accent.take())));
        }
        label
    }

    pub fn width(&self, size: f64) -> f64 {
        let of_span =
            |span: &Span| span.size() * span.text.chars().map(|letter| advance(glyph(letter))).sum::<f64>();
        size * self.0.iter().map(of_span).sum::<f64>()
    }
}

pub fn glyph(character: char) -> GlyphId {
    FONT.glyph_index(character).unwrap_or_default()
}

/// As a share of the font's size.
pub fn advance(glyph: GlyphId) -> f64 {
    f64::from(FONT.glyph_hor_advance(glyph).unwrap_or(0)) / f64::from(FONT.units_per_em())
}

fn symbol(name: &str) -> Option<&'static str> {
    let mut words = SYMBOLS.split_whitespace();
    std::iter::from_fn(|| words.next().zip(words.next())).find(|pair| pair.0 == name).map(|pair| pair.1)
}

/// Markup that shows a text as it is.
pub fn verbatim(text: &str) -> String {
    text.chars()
        .flat_map(|letter| "_^{}$\\".contains(letter).then_some('\\').into_iter().chain([letter]))
        .collect()
}

/// Markup for a name from a case: `u_theta` gets a subscript, and `liquid_flux` a space.
pub fn readable(name: &str) -> String {
    let greek = |word: &str| symbol(word).filter(|symbol| symbol.chars().all(char::is_alphabetic));
    let word = |word: &str| greek(word).map_or_else(|| verbatim(word), String::from);
    match name.split('_').collect::<Vec<_>>()[..] {
        [stem, index] if word(stem).chars().count() == 1 => format!("{}_{{{}}}", word(stem), word(index)),
        ref words => words.iter().map(|part| word(part)).collect::<Vec<_>>().join(" "),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spans(text: &str) -> String {
        let shown = |span: &Span| match span.rise {
            0.0 => span.text.clone(),
            ..0.0 => format!("[{}]", span.text),
            _ => format!("<{}>", span.text),
        };
        Label::parse(text).0.iter().map(shown).collect()
    }

    #[test]
    fn markup_lowers_raises_and_names_symbols() {
        assert_eq!(spans(r"$d^2/d_{0,\mu}^{-2}$ \dot{m}_\theta"), "d<2>/d[0,μ]<−2> m\u{307}[θ]");
        assert_eq!(spans(r"a} \nothing, \mu m, \Phi = b_"), r"a} \nothing, μm, Φ = b_");
        let odd = r"a_b^{c}\d $5";
        assert_eq!(spans(&verbatim(odd)), odd);
        assert_eq!(
            ["u_theta", "liquid_flux", "rho"].map(|name| spans(&readable(name))),
            ["u[θ]", "liquid flux", "ρ"]
        );
    }
}
