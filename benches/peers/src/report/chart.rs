//! A bar for each row: rsfft's speed over the fastest peer's, on a logarithmic scale.

use super::Run;
use crate::labels;
use crate::lineup::Outcome;
use crate::machine::Cpu;
use crate::rows::Group;
use crate::unit::Unit;

const WIDTH: f64 = 930.0;
const MARGIN: f64 = 16.0;
const HEADER: f64 = 58.0;
const LINE: f64 = 18.0;
const JOB_LEFT: f64 = 260.0;
const PLOT_LEFT: f64 = 440.0;
/// Leaves room for the label of the longest bar.
const PLOT_RIGHT: f64 = WIDTH - 140.0;

const STYLE: &str = "text{font:12px sans-serif;fill:#1f2328}.title{font-size:16px;font-weight:bold}\
    .panel{font-weight:bold}.note{fill:#59636e}.tick{fill:#59636e;text-anchor:middle}\
    .lead{fill:#0969da}.loss{fill:#d1690a}line{stroke:#d8dee4}line.level{stroke:#1f2328}";

pub struct Chart {
    pub file_suffix: &'static str,
    subject: &'static str,
    /// One panel for each.
    groups: &'static [Group],
}

/// The README shows the first.
pub const CHARTS: [Chart; 2] = [
    Chart { file_suffix: "", subject: "Words and shards", groups: &[Group::Words, Group::Shards] },
    Chart {
        file_suffix: "-small",
        subject: "Small stripes",
        groups: &[Group::Packets, Group::Stores, Group::Dram],
    },
];

impl Chart {
    pub fn title(&self) -> String {
        format!("{}: speed of rsfft over the fastest peer raced", self.subject)
    }

    pub fn draw(&self, run: &Run, cpu: &Cpu) -> String {
        let subtitle =
            format!("{}, backend {}, one thread. Logarithmic scales.", cpu.name, run.backend);
        let mut elements =
            vec![text("title", MARGIN, 28.0, &self.title()), text("note", MARGIN, 47.0, &subtitle)];
        let mut y = HEADER;
        for &group in self.groups {
            let bars = Vec::from_iter(run.group(group).filter_map(Bar::new));
            let base = if group == Group::Words { 10.0 } else { 2.0 };
            elements.extend(panel(group.title(), &bars, base, y));
            y += (bars.len() + 2) as f64 * LINE;
        }
        let height = y + MARGIN / 2.0;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" viewBox=\"0 0 {WIDTH} {height}\">\n\
         <style>{STYLE}</style>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}\n</svg>\n",
            elements.join("\n")
        )
    }
}

struct Bar {
    code: String,
    job: String,
    ratio: f64,
    peer: &'static str,
}

impl Bar {
    fn new(outcome: &Outcome) -> Option<Self> {
        let (code, job) = (labels::code(&outcome.row), labels::job(&outcome.row));
        Some(Self { code, job, ratio: outcome.ratio()?, peer: outcome.fastest_peer()?.name })
    }
}

/// Bars grow from 1×, to the right for a lead and to the left for a loss. Ticks are at powers of `base`.
fn panel(title: &str, bars: &[Bar], base: f64, top: f64) -> Vec<String> {
    let exponents = bars.iter().map(|bar| bar.ratio.log(base));
    let (low, high) = (exponents.clone().fold(0.0, f64::min), exponents.fold(1.0, f64::max));
    let x = |exponent: f64| PLOT_LEFT + (exponent - low) / (high - low) * (PLOT_RIGHT - PLOT_LEFT);
    let baseline = |line: usize| top + (line + 1) as f64 * LINE + 4.0;

    let mut elements = vec![text("panel", MARGIN, baseline(0), title)];
    for exponent in low.ceil() as i32..=high as i32 {
        let (x, y1, y2) = (x(exponent.into()), baseline(0) + 4.0, baseline(bars.len()) + 5.0);
        let class = if exponent == 0 { "level" } else { "grid" };
        let numerator = if exponent < 0 { "1/" } else { "" };
        let label = format!("{numerator}{}×", base.powi(exponent.abs()));
        elements.push(text("tick", x, baseline(0), &label));
        elements.push(format!(
            r#"<line class="{class}" x1="{x:.1}" x2="{x:.1}" y1="{y1}" y2="{y2}"/>"#
        ));
    }
    for (index, bar) in bars.iter().enumerate() {
        let y = baseline(index + 1);
        let (level, tip) = (x(0.0), x(bar.ratio.log(base)));
        let (left, right) = (level.min(tip), level.max(tip));
        let class = if bar.ratio >= 1.0 { "lead" } else { "loss" };
        if index == 0 || bars[index - 1].code != bar.code {
            elements.push(text("code", MARGIN, y, &bar.code));
        }
        elements.extend([
            text("job", JOB_LEFT, y, &bar.job),
            format!(
                r#"<rect class="{class}" x="{left:.1}" y="{}" width="{:.1}" height="12"/>"#,
                y - 10.0,
                right - left
            ),
            text("ratio", right + 6.0, y, &format!("{} {}", Unit::Times.show(bar.ratio), bar.peer)),
        ]);
    }
    elements
}

fn text(class: &str, x: f64, y: f64, content: &str) -> String {
    let content = content.replace('&', "&amp;").replace('<', "&lt;");
    format!(r#"<text class="{class}" x="{x:.1}" y="{y}">{content}</text>"#)
}
