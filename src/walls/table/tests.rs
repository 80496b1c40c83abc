use super::*;

const PLAIN: &str = "0.5 -0.25 0\n0.001 2 -1.5\n";

#[track_caller]
fn assert_is_plain(bytes: &[u8]) {
    let table = parse(bytes).unwrap();
    assert_eq!(table.values, [0.5, -0.25, 0.0, 0.001, 2.0, -1.5]);
    assert_eq!(table.columns, 3);
}

#[test]
fn every_spelling_gives_the_same_table() {
    for text in [
        PLAIN,
        "# sigma\n\n 5.0e-01  -2.5E-01 0.\r\n1D-3 +2 -1.5 # last\r\n\r\n\x1A",
        "0.5,-0.25,0\r.001, 2, -1.5",
        "\u{FEFF}sep=;\n0,5;\u{2212}0,25;0;\n0,001;2;\u{2013}1,5;\n;;;\n",
        "0,5\t-0,25\t0\n1,0E-03\t2\t-1,5\n",
        "0,5 -0,25 0\n0,001 2 -1,5\n",
        "\"# a, b\",,\n\"0,5\",\"-0,25\",0\n\"0,001\",\"2\",\"-1,5\"\n",
        ",,,\n,0.5,-0.25,0\n,0.001,2,-1.5\n",
        "% MATLAB\n0.5\t -0.25 0\t\n0.001\u{A0} 2\t'-1.5'\n",
    ] {
        assert_is_plain(text.as_bytes());
    }
}

#[test]
fn every_encoding_gives_the_same_table() {
    for text in [format!("\u{FEFF}# σ\n{PLAIN}"), PLAIN.into()] {
        let (units, points) = (text.encode_utf16(), text.chars().map(u32::from));
        assert_is_plain(&units.clone().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        assert_is_plain(&units.flat_map(u16::to_be_bytes).collect::<Vec<_>>());
        assert_is_plain(
            &points
                .clone()
                .flat_map(u32::to_le_bytes)
                .collect::<Vec<_>>(),
        );
        assert_is_plain(&points.flat_map(u32::to_be_bytes).collect::<Vec<_>>());
    }
    assert_is_plain(&[b"# e/\xC5\xB2 \xB5C\n", PLAIN.as_bytes()].concat());
}

#[test]
fn doubtful_tables_are_refused_with_their_line() {
    for (text, line, cause) in [
        ("# map\nx y\n1 2\n", 2, "not a number"),
        ("1 2\n\n3\n", 3, "line 1 has 2"),
        ("2 3\n0.1 0.4 0.2\n0.3 0.1 0.7\n", 2, "line 1 has 2"),
        ("0.1,0.2,0.3\n0.4,,0.6\n", 2, "empty"),
        ("0.1\t\t0.3\n0.4\t\t0.6\n", 1, "empty"),
        ("0.1 nan\n", 1, "finite"),
        ("0.1 5%\n", 1, "not a number"),
        ("0.1;0.2\n#N/A;0.3\n", 2, "not a number"),
        ("0,5\n-0,25\n", 1, "one number or two"),
        ("1,234.5\n", 1, "one number or two"),
        ("1 234\t2 500\n", 1, "one number or two"),
        ("0,025,-0,013\n", 1, "decimal comma"),
        ("1,250;2\n3;4,500\n", 1, "thousands"),
        ("1.250;2\n3;4.500\n", 1, "thousands"),
        ("990\t2\n3\t4.500\n", 2, "thousands"),
        ("0.5;1\n2;0,25\n", 2, "has a point"),
        (",0,1\n0,0.3,0.1\n1,0.2,0.7\n", 1, "index column"),
        ("0,1\n0.3,0.1\n0.2,0.7\n", 1, "first row"),
        ("#\n0 0.33 0.67\n0.1 0.1 0.1\n", 2, "first row"),
        ("-4 -2 0 2\n1 -1 1 -1\n", 1, "first row"),
        ("1 0.3 0.1\n2 0.2 0.7\n", 1, "first column"),
        ("3 0 4 8\n0 1 3 1\n5 2 1 7\n10 1 1 2\n", 1, "row and column"),
        ("0 0 0.1\n0 5 0.4\n5 0 0.2\n5 5 0.9\n", 1, "list of x, y"),
        ("5 0 0.2\n0 0 0.1\n5 5 0.9\n0 5 0.4\n", 1, "list of x, y"),
        ("0 0 0.1\n0 5 0.4\n5 0 0.2\n", 1, "list of x, y"),
        (
            "0 0 7 0.1\n0 5 7 0.4\n5 0 7 0.2\n5 5 7 0.9\n",
            1,
            "list of x, y",
        ),
        ("0 .1\n2 .3\n3 .2\n5 .1\n7 .4\n8 .1\n", 1, "first column"),
        ("0 2 3 5 7 8\n.1 .3 .2 .1 .4 .1\n", 1, "first row"),
    ] {
        let Fault(fault) = parse(text.as_bytes()).expect_err(text);
        assert!(
            fault.starts_with(&format!(", line {line}")) && fault.contains(cause),
            "{fault}"
        );
    }
}

#[test]
fn patterns_that_resemble_labels_are_read() {
    for (text, rows, columns) in [
        ("1,-1\n-1,1\n", 2, 2),
        ("0 1\n1 0\n", 2, 2),
        ("0 0.1 0.2 0.3\n0 0.1 0.2 0.3\n", 2, 4),
        ("0 -0.5 0 0.5\n0 0.5 0 -0.5\n", 2, 4),
        ("0 1 2 3\n", 1, 4),
        ("0.5\n", 1, 1),
        ("1 1 -1 -1\n-1 1 1 -1\n-1 -1 1 1\n1 -1 -1 1\n", 4, 4),
        ("1 -.5 -.5\n-.5 -.5 1\n-.5 1 -.5\n", 3, 3),
        ("0 0 .1\n0 .2 0\n.3 0 0\n", 3, 3),
        ("1 0 0\n1 1 0\n0 1 0\n0 0 0\n", 4, 3),
        ("# no labels\n5 0 0.2\n0 0 0.1\n5 5 0.9\n0 5 0.4\n", 4, 3),
        ("1.000\t-1.000\n", 1, 2),
        ("# No labels.\n0 1 2\n0.3 0.1 0.7\n", 2, 3),
    ] {
        let table = parse(text.as_bytes()).expect(text);
        assert_eq!((table.lines.len(), table.columns), (rows, columns));
    }
}

/// Such lists have no scale to give them away: the indices and the densities are alike.
#[test]
fn a_shuffled_list_of_indices_is_refused_with_any_other_fields() {
    let formats: [fn(usize, usize, usize) -> String; 4] = [
        |_, x, y| format!("{x} {y} {}\n", (x + y) % 3),
        |_, x, y| format!("{} {x} {y}\n", (x + y) % 3),
        |_, x, y| format!("0 {x} {y} {}\n", (x + y) % 3),
        |id, x, y| format!("{id} {x} {y} 0 {}\n", (x + y) % 3),
    ];
    for format in formats {
        let points = (0..34).map(|line| line * 23 % 36);
        let text: String = points.map(|id| format(id, id % 6, id / 6)).collect();
        let Fault(fault) = parse(text.as_bytes()).expect_err(&text);
        assert!(fault.contains("list of x, y"), "{fault}");
    }
}

#[test]
fn files_that_are_no_tables_are_refused() {
    let too_large = "0 ".repeat(MAX_MAP_VALUES + 1);
    for (bytes, cause) in [
        (&b""[..], "no numbers"),
        (b"# only this\n", "no numbers"),
        (b"\x93NUMPY\x01\x00", "savetxt"),
        (too_large.as_bytes(), "limit"),
    ] {
        assert!(parse(bytes).unwrap_err().0.contains(cause));
    }
    let missing = read(Path::new("no/such/map.txt"));
    assert!(matches!(missing, Err(Error::File(text)) if text.contains("no/such/map.txt")));
}
