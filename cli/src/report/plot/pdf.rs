//! A scene as a PDF of one page, with its letters embedded, as journals ask.

use std::collections::BTreeMap;

use pdf_writer::types::{CidFontType, FontFlags, LineCapStyle, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Filter, Name, Pdf, Rect, Ref, Str, TextStr};
use subsetter::GlyphRemapper;

use super::label::{FONT, advance, glyph};
use super::scene::{Anchor, Colour, INK, Image, Mark, PIXEL, Pen, Point, Scene, Text};

const POINTS_IN_A_METRE: f64 = 72.0 / 0.0254;
const FONT_NAME: Name = Name(b"SPRAYS+DejaVuSans");
const IDENTITY: SystemInfo =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

struct Page<'a> {
    content: Content,
    glyphs: GlyphRemapper,
    /// By their glyphs in the embedded font.
    characters: BTreeMap<u16, char>,
    images: Vec<&'a Image>,
    opacities: Vec<f64>,
}

impl Scene {
    pub fn pdf(&self) -> Vec<u8> {
        let zoom = POINTS_IN_A_METRE * self.page_width.map_or(PIXEL, |width| width / self.size[0]);
        let mut page = Page {
            content: Content::new(),
            glyphs: GlyphRemapper::new(),
            characters: BTreeMap::new(),
            images: Vec::new(),
            opacities: Vec::new(),
        };
        let [left, bottom] = [self.origin[0], self.origin[1] + self.size[1]];
        page.content.transform([zoom, 0.0, 0.0, -zoom, -zoom * left, zoom * bottom].map(|it| it as f32));
        page.content.set_line_join(LineJoinStyle::RoundJoin);
        for mark in &self.marks {
            page.content.save_state();
            page.draw(mark);
            page.content.restore_state();
        }
        page.file(&self.name, self.size.map(|length| (zoom * length) as f32))
    }
}

impl<'a> Page<'a> {
    fn draw(&mut self, mark: &'a Mark) {
        match mark {
            Mark::Lines(lines, pen) => {
                if lines.iter().all(|line| line.len() == 1) {
                    self.content.set_line_cap(LineCapStyle::RoundCap);
                }
                self.take_up(pen);
                lines.iter().for_each(|line| self.trace(line));
                self.content.stroke();
            }
            Mark::Polygon(corners, fill, edge) => {
                if let Some((colour, opacity)) = fill {
                    self.fill_with(*colour, *opacity);
                }
                edge.iter().for_each(|pen| self.take_up(pen));
                self.trace(corners);
                match (fill, edge) {
                    (Some(_), Some(_)) => self.content.close_fill_nonzero_and_stroke(),
                    (Some(_), None) => self.content.fill_nonzero(),
                    (None, _) => self.content.close_and_stroke(),
                };
            }
            Mark::Text(text) => self.write(text),
            Mark::Image(image) => {
                let [width, height] = image.size.map(|length| length as f32);
                self.content.transform([width, 0.0, 0.0, -height, 0.0, height]);
                self.content.x_object(Name(format!("I{}", self.images.len()).as_bytes()));
                self.images.push(image);
            }
        }
    }

    fn take_up(&mut self, pen: &Pen) {
        let [red, green, blue] = shares(pen.colour);
        self.content.set_stroke_rgb(red, green, blue).set_line_width(pen.width as f32);
        self.content.set_dash_pattern(pen.dashes.iter().map(|length| *length as f32), 0.0);
    }

    fn fill_with(&mut self, colour: Colour, opacity: f64) {
        let [red, green, blue] = shares(colour);
        self.content.set_fill_rgb(red, green, blue);
        if opacity < 1.0 {
            self.content.set_parameters(Name(format!("A{}", self.opacities.len()).as_bytes()));
            self.opacities.push(opacity);
        }
    }

    fn trace(&mut self, points: &[Point]) {
        let Some([x, y]) = points.first() else { return };
        self.content.move_to(*x as f32, *y as f32);
        for [x, y] in &points[usize::from(points.len() > 1)..] {
            self.content.line_to(*x as f32, *y as f32);
        }
    }

    fn write(&mut self, Text { label, place: [x, y], anchor, size, is_turned }: &Text) {
        let back = match anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => 0.5 * label.width(*size),
            Anchor::End => label.width(*size),
        };
        let matrix = if *is_turned {
            [0.0, -1.0, -1.0, 0.0, *x, y + back]
        } else {
            [1.0, 0.0, 0.0, -1.0, x - back, *y]
        };
        self.fill_with(INK, 1.0);
        self.content.begin_text().set_text_matrix(matrix.map(|it| it as f32));
        for span in &label.0 {
            let mut codes = Vec::new();
            for character in span.text.chars() {
                let code = self.glyphs.remap(glyph(character).0);
                self.characters.insert(code, character);
                codes.extend(code.to_be_bytes());
            }
            self.content.set_font(Name(b"F"), (size * span.size()) as f32);
            self.content.set_rise((size * span.rise) as f32).show(Str(&codes));
        }
        self.content.end_text();
    }

    fn file(self, title: &str, [width, height]: [f32; 2]) -> Vec<u8> {
        let (mut file, mut next) = (Pdf::new(), Ref::new(1));
        let [catalogue, tree, leaf, contents, about] = [(); 5].map(|()| next.bump());
        let font = self.embed_font(&mut file, &mut next);
        let images: Vec<_> =
            self.images.iter().map(|image| embed_image(image, &mut file, next.bump())).collect();
        let states: Vec<_> = self.opacities.iter().map(|_| next.bump()).collect();
        for (state, opacity) in states.iter().zip(&self.opacities) {
            file.ext_graphics(*state).non_stroking_alpha(*opacity as f32);
        }
        file.catalog(catalogue).pages(tree);
        file.document_info(about).title(TextStr(title)).creator(TextStr("Spray"));
        file.pages(tree).kids([leaf]).count(1);
        {
            let mut page = file.page(leaf);
            page.media_box(Rect::new(0.0, 0.0, width, height)).parent(tree).contents(contents);
            let mut resources = page.resources();
            resources.fonts().pair(Name(b"F"), font);
            name_all(resources.x_objects(), 'I', &images);
            name_all(resources.ext_g_states(), 'A', &states);
        }
        file.stream(contents, &deflated(&self.content.finish())).filter(Filter::FlateDecode);
        file.finish()
    }

    fn embed_font(&self, file: &mut Pdf, next: &mut Ref) -> Ref {
        let [font, glyphs, descriptor, outlines, unicode] = [(); 5].map(|()| next.bump());
        file.type0_font(font)
            .base_font(FONT_NAME)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(glyphs)
            .to_unicode(unicode);
        let widths = self.glyphs.remapped_gids().map(|old| 1e3 * advance(ttf_parser::GlyphId(old)) as f32);
        file.cid_font(glyphs)
            .subtype(CidFontType::Type2)
            .base_font(FONT_NAME)
            .system_info(IDENTITY)
            .font_descriptor(descriptor)
            .cid_to_gid_map_predefined(Name(b"Identity"))
            .widths()
            .consecutive(0, widths);
        let (share, bounds) = (
            |units: i16| 1e3 * f32::from(units) / f32::from(FONT.units_per_em()),
            FONT.global_bounding_box(),
        );
        file.font_descriptor(descriptor)
            .name(FONT_NAME)
            .flags(FontFlags::SYMBOLIC)
            .bbox(Rect::new(
                share(bounds.x_min),
                share(bounds.y_min),
                share(bounds.x_max),
                share(bounds.y_max),
            ))
            .italic_angle(0.0)
            .ascent(share(FONT.ascender()))
            .descent(share(FONT.descender()))
            .cap_height(729.0)
            .stem_v(90.0)
            .font_file2(outlines);
        let subset =
            subsetter::subset(dejavu::sans::regular(), 0, &self.glyphs).expect("the font is built in");
        file.stream(outlines, &deflated(&subset))
            .filter(Filter::FlateDecode)
            .pair(Name(b"Length1"), subset.len() as i32);
        let mut map = UnicodeCmap::new(Name(b"Custom"), IDENTITY);
        self.characters.iter().for_each(|(code, character)| map.pair(*code, *character));
        file.cmap(unicode, &map.finish());
        font
    }
}

fn name_all(mut names: pdf_writer::Dict, letter: char, objects: &[Ref]) {
    for (index, object) in objects.iter().enumerate() {
        names.pair(Name(format!("{letter}{index}").as_bytes()), *object);
    }
}

fn embed_image(image: &Image, file: &mut Pdf, id: Ref) -> Ref {
    let pixels = deflated(&image.pixels);
    let mut object = file.image_xobject(id, &pixels);
    object
        .width(image.columns as i32)
        .height(image.rows() as i32)
        .bits_per_component(8)
        .filter(Filter::FlateDecode);
    object.color_space().indexed(
        Name(b"DeviceRGB"),
        image.palette.len() as i32 - 1,
        image.palette.as_flattened(),
    );
    id
}

fn deflated(bytes: &[u8]) -> Vec<u8> {
    miniz_oxide::deflate::compress_to_vec_zlib(bytes, 6)
}

fn shares(colour: Colour) -> [f32; 3] {
    colour.map(|part| f32::from(part) / 255.0)
}
