import { describe, expect, test } from "vitest";
import { InputError, readScene } from "../../src/index.ts";

const read = (contents) => readScene(contents, { geometry: "channel", onWarning() {} });
const CLEAN = "x,y,area\n-0.5,0.25,0.125\n1.5,-0.125,0.01\n";
const BUBBLES = [
  { centroid: [-0.5, 0.25], area: 0.125 },
  { centroid: [1.5, -0.125], area: 0.01 },
];

describe("a table", () => {
  test.each(
    Object.entries({
      clean: CLEAN,
      "with a byte-order mark": Buffer.from(`\ufeff${CLEAN}`),
      "in UTF-16": Buffer.from(`\ufeff${CLEAN}`, "utf16le"),
      "in UTF-16 without a mark": Buffer.from(CLEAN, "utf16le"),
      "in big-endian UTF-16": Buffer.from(`\ufeff${CLEAN}`, "utf16le").swap16(),
      "in Latin-1, with units": Buffer.from(CLEAN.replace("x,y,area", "x (µm),y (µm),area (µm²)"), "latin1"),
      "in a Markdown fence": `Here it is:\n\n\`\`\`csv\n${CLEAN}\`\`\`\nSolve it with\n\`\`\`sh\nheleshaw solve 1.csv\n\`\`\``,
      "as a Markdown table": "| x | y | area |\n|--:|:-:|---|\n| -0.5 | 0.25 | 0.125 |\n| 1.5 | -0.125 | 0.01 |\n",
      "with a header that MATLAB takes for a comment": `%${CLEAN}`,
      "with CRLF": CLEAN.replaceAll("\n", "\r\n"),
      "with CR": CLEAN.replaceAll("\n", "\r"),
      "with tabs": CLEAN.replaceAll(",", "\t"),
      "with aligned spaces": `# ${CLEAN.replaceAll(",", "   ")}`,
      "with semicolons and decimal commas": `sep=;\n${CLEAN.replaceAll(",", ";").replaceAll(".", ",")}`,
      "with quoted decimal commas": 'x,y,area\n"-0,5","0,25","0,125"\n"1,5","-0,125","0,01"',
      "in another case and order": 'AREA, "Y" , X\n0.125, 0.25, −0.5\n1E-2, -0.125, +1.5',
      "from ImageJ": " ,Area,Mean,X,Y\n1,0.125,200.5,-0.5,0.25\n2,0.01,180,1.5,-0.125\n",
      "from ImageJ, with its summary":
        " ,Label,Area,X,Y\n1,,0.125,-0.5,0.25\n2,,0.01,1.5,-0.125\n3,Min,0.01,-0.5,-0.125\n4,Max,0.125,1.5,0.25\n",
      "with a title, empty rows and a total": `Run 4; bubbles, measured\n\n,,\nname,${CLEAN.replace(/\n(?=.)/g, "\n\nb,")},,,\nTotal,,,0.135\n`,
    }),
  )("%s reads like a clean one", (_name, contents) => {
    expect(read(contents).bubbles).toEqual(BUBBLES);
  });

  test("of radii gives circles", () => {
    expect(read("Radius\tX\tY\n0.2\t0\t0.03\n").circles).toEqual([{ center: [0, 0.03], radius: 0.2 }]);
  });

  test("with thousands separators reads them when its other numbers show the decimal mark", () => {
    const areasOf = (text) => readScene(text, { geometry: "free-space" }).bubbles.map(({ area }) => area);
    expect(areasOf("x;y;area\n0,5;0;1.234\n900;0;1 000,5")).toEqual([1234, 1000.5]);
    expect(areasOf('x,y,area\n0.5,0,"1,234"')).toEqual([1234]);
  });

  test.each([
    ["0,0,0.1\n0.5,0,0.1", /no header.*radius or an area/],
    ["x,y,size\n0,0,0.1", /has "x", "y", "size", and no column gives a size.*--columns/],
    ["u,v,w\n0,0,0.1", /No row names the columns.*"u,v,w".*--columns/],
    ["x,X,y,area\n0,0,0,1", /two columns for x/],
    ["x (mm),y (mm),area (cm²)\n0,0,1", /mixes the units mm and cm/],
    ["x,y,area\n0,5,0,25,0,1", /Line 2 has 6 cells.*semicolons/],
    ["x,y,area\n0,0,0.1\n1,,0.1", /Line 3, column y, is empty/],
    ["x,y,area\n0,0,n/a", /Line 2, column area, is "n\/a"/],
    ["x,y,area\n#DIV/0!,0,1", /Line 2, column x, is "#DIV\/0!"/],
    ["x;y;area\n0,5;0.25;1", /one decimal mark/],
    ["x\ty\tarea\n1\t0\t1,234", /decimal fraction or a number in the thousands/],
    ["name,x,y,area\nAnna,0,0,1\nMax,5,0,1", /Line 3 is labelled "Max".*summary or a bubble/],
    ["x,y,radius\n1.1,0,0.1", /leaves the unit disk.*give areas instead of radii, or --radius-of bubbles/],
    ["x,y,diameter\n0,0,-0.1", /Line 2, column diameter, is -0.1/],
    ["```\nx,y,area\n0,0,1\n```\n```\nx,y,area\n0,0,2\n```", /fenced blocks on lines 1 and 5/],
    ["Here:\n```csv\nx,y,area\n0,0,no\n```", /Line 4, column area/],
    ["x,y,area\n", /no rows/],
    ["", /empty/],
    [Buffer.from("PK\u0003\u0004"), /Save it as CSV/],
  ])("%j is refused with %s", (contents, message) => {
    expect(() => read(contents)).toThrow(InputError);
    expect(() => read(contents)).toThrow(message);
  });

  test("needs a geometry", () => {
    expect(() => readScene(CLEAN)).toThrow(/--geometry/);
  });
});

describe("a JSON scene", () => {
  test.each([
    ["0.6+0.23i", [0.6, 0.23]],
    ["-0.55 - 0.33i", [-0.55, -0.33]],
    ["0.03i", [0, 0.03]],
    ["−5e-1j", [0, -0.5]],
    ["1e-1+2E-1*i", [0.1, 0.2]],
    ["0.1+i*0.5", [0.1, 0.5]],
    ["(0.5+0j)", [0.5, 0]],
    ["-i", [0, -1]],
    ["0.25", [0.25, 0]],
    [0, [0, 0]],
  ])("may write a point as %j", (written, point) => {
    expect(readScene(JSON.stringify({ geometry: "free-space", offset: written })).offset).toEqual(point);
  });

  test("may use any letter case, centre, comments and trailing commas", () => {
    const text =
      '// mine\n{ "$schema": "x", "Geometry": "Half Plane", "SPEED": 3, "Circles": { "Centre": [0, 0], "Radius": 0.5, }, }';
    expect(readScene(text)).toEqual({ geometry: "half-plane", speed: 3, circles: [{ center: [0, 0], radius: 0.5 }] });
  });

  test("may be in a Markdown fence", () => {
    expect(readScene('```json\n{ "geometry": "channel" }\n```\n').geometry).toBe("channel");
  });

  test.each([
    ["open", "[".repeat(200_000)],
    ["closed", "[".repeat(200_000) + "]".repeat(200_000)],
    ["of objects, far into the file", `{${" ".repeat(9000)}"a":${'{"a":'.repeat(50_000)}`],
    ["closed by the wrong brackets", "[[}".repeat(50_000)],
  ])("with deep nesting, %s, is refused with the limit", (_name, text) => {
    expect(() => readScene(text)).toThrow(InputError);
    expect(() => readScene(text)).toThrow(/more than 64 levels.*limit on nesting/);
  });

  test("that is broken gets a line and a column", () => {
    expect(() => readScene('{\n  "geometry": "channel"\n  "speed": 2\n}')).toThrow(/line 3, column 3: comma expected/);
  });

  test("that is a stored result of format 1 opens as its bubbles", () => {
    const bubbles = BUBBLES.map((bubble) => ({ ...bubble, boundary: [[0, 0]] }));
    const result = {
      format: 1,
      geometry: "channel",
      speed: 3,
      bubbles,
      probes: [{ point: [2, 0], potential: null, velocity: null }],
      diagnostics: {},
    };
    expect(readScene(JSON.stringify(result))).toEqual({
      geometry: "channel",
      speed: 3,
      bubbles: BUBBLES,
      probes: [[2, 0]],
    });
    expect(() => readScene(JSON.stringify({ ...result, format: 2 }))).toThrow(/format is 2/);
  });
});
