//! One line for each row, as soon as it is measured.

use crate::labels;
use crate::limits::Reading;
use crate::lineup::Outcome;
use crate::unit::Unit;

pub fn print_outcome(outcome: &Outcome) {
    let throughput =
        outcome.throughput().map(|rate| Unit::BytesPerSecond.show(rate)).unwrap_or_default();
    let mut line = format!("{:>9} {throughput:>10}", Unit::Seconds.show(outcome.seconds));
    if let Some(ratio) = outcome.ratio() {
        let floor = outcome.floor.map(|floor| format!("floor {floor}")).unwrap_or_default();
        let peers: Vec<_> = outcome
            .peers
            .iter()
            .map(|peer| format!("{} {}", peer.name, Unit::Seconds.show(peer.seconds)))
            .collect();
        let verdict = verdict(outcome.misses_floor());
        line += &format!(
            " {:>7}  {floor:<9} {verdict:<4}  {}",
            Unit::Times.show(ratio),
            peers.join(", ")
        );
    }
    if let Some(seconds) = outcome.xor_seconds {
        line += &format!("  (XOR alone {})", Unit::Seconds.show(seconds));
    }
    print_line(&labels::id(&outcome.row), &line);
}

pub fn print_reading(reading: &Reading) {
    let Reading { limit, value } = reading;
    let (value, ceiling) = (limit.unit().show(*value), limit.unit().show(limit.ceiling()));
    print_line(
        &limit.id(),
        &format!("{value:>9}  ceiling {ceiling} {}", verdict(reading.misses_ceiling())),
    );
}

pub fn print_line(id: &str, text: &str) {
    println!("{id:<43} {}", text.trim_end());
}

fn verdict(missed: bool) -> &'static str {
    if missed { "MISS" } else { "" }
}
