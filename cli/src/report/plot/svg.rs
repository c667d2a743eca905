//! A scene as SVG that needs no other file, and no style sheet.

use std::fmt::Write;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use super::scene::{Anchor, Colour, INK, Image, Mark, Pen, Point, Scene, Text};
use crate::report::text::escape;

impl Scene {
    pub fn svg(&self) -> String {
        let ([left, top], [across, down]) = (self.origin, self.size);
        let [width, height] = self.size.map(|length| match self.page_width {
            Some(width) => format!("{}mm", rounded(1e3 * width * length / across)),
            None => length.to_string(),
        });
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" role=\"img\" \
             width=\"{width}\" height=\"{height}\" viewBox=\"{left} {top} {across} {down}\" stroke-linejoin=\"round\" \
             font-family=\"Helvetica, Arial, sans-serif\" fill=\"{}\"><title>{}</title>\
             <rect x=\"{left}\" y=\"{top}\" width=\"{across}\" height=\"{down}\" fill=\"#fff\"/>{}</svg>\n",
            colour(INK),
            escape(&self.name),
            self.marks.iter().map(element).collect::<String>()
        )
    }
}

fn element(mark: &Mark) -> String {
    match mark {
        Mark::Lines(lines, pen) => {
            let ends =
                if lines.iter().all(|line| line.len() == 1) { r#" stroke-linecap="round""# } else { "" };
            let path: String = lines.iter().map(|line| path(line)).collect();
            format!(r#"<path d="{path}" fill="none"{}{ends}/>"#, stroke(pen))
        }
        Mark::Polygon(corners, fill, edge) => {
            let fill = match fill {
                None => r#"fill="none""#.into(),
                Some((fill, 1.0)) => format!(r#"fill="{}""#, colour(*fill)),
                Some((fill, opacity)) => format!(r#"fill="{}" fill-opacity="{opacity}""#, colour(*fill)),
            };
            format!(
                r#"<path d="{}Z" {fill}{}/>"#,
                path(corners),
                edge.as_ref().map(stroke).unwrap_or_default()
            )
        }
        Mark::Text(label) => text(label),
        Mark::Image(image) => {
            let ([width, height], data) =
                (image.size, BASE64_STANDARD.encode(png(image).unwrap_or_default()));
            format!(
                r#"<image width="{width:.1}" height="{height:.1}" preserveAspectRatio="none" xlink:href="data:image/png;base64,{data}"/>"#
            )
        }
    }
}

fn text(Text { label, place: [x, y], anchor, size, is_turned }: &Text) -> String {
    let (mut body, mut rise) = (String::new(), 0.0);
    for span in &label.0 {
        let (down, text) = (size * (std::mem::replace(&mut rise, span.rise) - span.rise), escape(&span.text));
        body += &match down {
            0.0 => text,
            _ => format!(r#"<tspan dy="{down:.1}" font-size="{:.1}">{text}</tspan>"#, size * span.size()),
        };
    }
    let place = match is_turned {
        true => format!(r#"transform="translate({x:.1} {y:.1}) rotate(-90)""#),
        false => format!(r#"x="{x:.1}" y="{y:.1}""#),
    };
    let anchor = match anchor {
        Anchor::Start => "start",
        Anchor::Middle => "middle",
        Anchor::End => "end",
    };
    format!(r#"<text {place} text-anchor="{anchor}" font-size="{size}">{body}</text>"#)
}

fn path(points: &[Point]) -> String {
    let mut path = String::new();
    for [x, y] in points {
        let command = if path.is_empty() { 'M' } else { 'L' };
        let _ = write!(path, "{command}{} {}", rounded(*x), rounded(*y));
    }
    if points.len() == 1 { path + "h0" } else { path }
}

fn rounded(length: f64) -> f64 {
    (100.0 * length).round() / 100.0
}

fn stroke(pen: &Pen) -> String {
    let dashes = pen.dashes.iter().map(f64::to_string).collect::<Vec<_>>().join(" ");
    let dashes = if dashes.is_empty() { dashes } else { format!(r#" stroke-dasharray="{dashes}""#) };
    format!(r#" stroke="{}" stroke-width="{}"{dashes}"#, colour(pen.colour), pen.width)
}

fn colour([red, green, blue]: Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn png(image: &Image) -> Option<Vec<u8>> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, image.columns as u32, image.rows() as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(image.palette.as_flattened());
    encoder.set_filter(png::Filter::Up);
    encoder.write_header().and_then(|mut writer| writer.write_image_data(&image.pixels)).ok()?;
    Some(file)
}
