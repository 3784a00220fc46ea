//! Markdown tables, built column by column.

/// A heading, and then one cell for each item.
pub fn column<T>(heading: &str, items: &[T], cell: impl Fn(&T) -> Option<String>) -> Vec<String> {
    [heading.to_owned()]
        .into_iter()
        .chain(items.iter().map(|item| cell(item).unwrap_or_default()))
        .collect()
}

/// Leaves out empty columns. Those after the first `text_columns` hold figures, and align right.
pub fn table(mut columns: Vec<Vec<String>>, text_columns: usize) -> String {
    columns.retain(|column| column[1..].iter().any(|cell| !cell.is_empty()));
    for (index, column) in columns.iter_mut().enumerate() {
        column.insert(1, if index < text_columns { "---" } else { "---:" }.into());
    }
    let line = |row: usize| {
        format!("| {} |", Vec::from_iter(columns.iter().map(|column| &*column[row])).join(" | "))
    };
    Vec::from_iter((0..columns[0].len()).map(line)).join("\n")
}
