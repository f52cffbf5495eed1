// The numbers are invented; the tables have the form of each program's export.
import { describe, expect, test } from "vitest";
import { InputError, readScene } from "../../../src/index.ts";

function read(text, options) {
  const warnings = [];
  const scene = readScene(text, { geometry: "free-space", onWarning: (line) => warnings.push(line), ...options });
  return { ...scene, warnings };
}

const CENTROIDS = [
  [40.5, 52.5],
  [120.5, 80.5],
];
const pairOf = (...areas) => areas.map((area, j) => ({ centroid: CENTROIDS[j], area: expect.closeTo(area, 9) }));
const [OF_AREAS, OF_RADII] = [pairOf(310, 820), pairOf(100 * Math.PI, 256 * Math.PI)];
const TRACKMATE = `ID,POSITION_X,POSITION_Y,FRAME,RADIUS,AREA
Spot ID,X,Y,Frame,Radius,Area
Spot ID,X,Y,Frame,R,Area
,(pixel),(pixel),,(pixel),(pixel^2)
1,40.5,52.5,0,10,314.2
2,120.5,80.5,0,16,804.2`;
const SLICES = " ,Area,X,Y,Slice\n1,310,40.25,52.5,1\n2,820,120.75,80.5,1\n3,312,40.5,52.5,2\n4,818,120.5,80.5,2\n";

describe("columns", () => {
  test.each([
    ["ImageJ, with %Area", " ,Area,X,Y,%Area\n1,310,40.5,52.5,100\n2,820,120.5,80.5,100", OF_AREAS],
    [
      "ImageJ, with both centres",
      " ,Area,XM,YM,X,Y,BX,BY\n1,310,1,1,40.5,52.5,2,2\n2,820,3,3,120.5,80.5,4,4",
      OF_AREAS,
    ],
    ["ImageJ, with centres of mass alone", "Area\tXM\tYM\n310\t40.5\t52.5\n820\t120.5\t80.5", OF_AREAS],
    ["TrackMate", TRACKMATE, pairOf(314.2, 804.2)],
    ["TrackMate, without areas", TRACKMATE.replace(/,[^,\n]*$/gm, ""), OF_RADII],
    [
      "CellProfiler",
      "ImageNumber,ObjectNumber,AreaShape_Area,AreaShape_Center_X,AreaShape_Center_Y\n1,1,310,40.5,52.5\n1,2,820,120.5,80.5",
      OF_AREAS,
    ],
    [
      "CellProfiler, with the objects' name",
      "Drop_AreaShape_BoundingBoxArea,Drop_AreaShape_Area,Drop_AreaShape_MeanRadius,Drop_Location_Center_X,Drop_Location_Center_Y\n400,310,3,40.5,52.5\n999,820,5,120.5,80.5",
      OF_AREAS,
    ],
    [
      "scikit-image, whose rows come first",
      ",label,area_bbox,area,centroid-0,centroid-1\n0,1,400,310,52.5,40.5\n1,2,999,820,80.5,120.5",
      OF_AREAS,
    ],
    [
      "scikit-image, with diameters",
      "centroid-0,centroid-1,equivalent_diameter_area\n52.5,40.5,20\n80.5,120.5,32",
      OF_RADII,
    ],
    [
      "MATLAB's regionprops",
      "Area,Centroid_1,Centroid_2,EquivDiameter\n310,40.5,52.5,19.87\n820,120.5,80.5,32.31",
      OF_AREAS,
    ],
    ["MATLAB's imfindcircles, in pixels", "centers_1,centers_2,radii_px\n40.5,52.5,10\n120.5,80.5,16", OF_RADII],
    ["units after the names", "id,cx,cy,radius_px,diameter_px\n0,40.5,52.5,10,20\n1,120.5,80.5,16,32", OF_RADII],
    ["units spelt in several ways", "x/um,y [μm],Area in micron^2\n40.5,52.5,310\n120.5,80.5,820", OF_AREAS],
    ["a row that says that there are no units", "x,y,area\n-,-,-\n40.5,52.5,310\n120.5,80.5,820", OF_AREAS],
    ["a row of units", "x;y;r\nmm;mm;mm\n40,5;52,5;10\n120,5;80,5;16", OF_RADII],
    ["two sets of units", "x_px,y_px,x_mm,y_mm,area_px2\n40.5,52.5,4,5,310\n120.5,80.5,12,8,820", OF_AREAS],
    [
      "a decimal mark that only another column shows",
      " ;Area;Mean;X;Y\n1;310;0.5;40.500;52.500\n2;820;88.125;120.500;80.500",
      OF_AREAS,
    ],
  ])("from %s are read without a warning", (_name, text, bubbles) => {
    expect(read(text)).toMatchObject({ bubbles, warnings: [] });
  });

  test("from trackpy are read with a warning about its size", () => {
    const { bubbles, warnings } = read(",y,x,mass,size,ecc,frame\n0,52.5,40.5,900,10,0.1,0\n1,80.5,120.5,990,16,0.1,0");
    expect([bubbles, warnings]).toEqual([OF_RADII, [expect.stringMatching(/radius of gyration.*--columns/)]]);
  });

  test("give the area where there are several sizes, and say if those disagree", () => {
    const text = "x,y,radius,area\n40.5,52.5,5,310\n120.5,80.5,5,820";
    expect(read(text)).toMatchObject({
      bubbles: OF_AREAS,
      warnings: [expect.stringMatching(/--columns radius=radius/)],
    });
  });

  test.each([
    ["u,v,Feret\n40.5,52.5,20\n120.5,80.5,32", { x: "u", y: "V", diameter: "feret" }],
    ["X,Y,Area,Major (px)\n40.5,52.5,1,20\n120.5,80.5,1,32", { diameter: "Major" }],
    ["x,y,r_px\n52.5,40.5,10\n80.5,120.5,16", { x: "y", y: "x" }],
    ["1 20 40.5 52.5\n2 32 120.5 80.5", { x: "3", y: "4", diameter: "2" }],
  ])("of %j may be named: %j", (text, columns) => {
    expect(read(text, { columns })).toMatchObject({ bubbles: OF_RADII, warnings: [] });
  });

  test.each([
    [" ,X,Y,Major,%Area\n1,40.25,52.5,20.1,100", {}, /no column gives a size.*--columns/],
    ["%Area,X,Y\n100,40.25,52.5", {}, /no column gives a size/],
    ["x,y,Area (%)\n1,2,100", {}, /no column gives a size/],
    ["x,y,area\npx,px,mm2\n1,2,3", {}, /mixes the units px and mm/],
    ["x_px,y_px,area_um2\n1,2,3", {}, /mixes the units px and µm/],
    ["centroid-0,centroid-1,centroid-2,area\n1,2,3,4", {}, /two columns for y/],
    ["x,y,Feret\n1,2,3", { columns: { diameter: "Ferret" } }, /no such column. Did you mean "Feret"/],
    ["x,y,area\n1,2,3", { columns: { area: "area", radius: "x" } }, /One column gives the size/],
    ["x,y,area\n1,2,3", { columns: { size: "area" } }, /unknown key "size"/],
  ])("of %j with %j are refused with %s", (text, options, message) => {
    expect(() => read(text, options)).toThrow(InputError);
    expect(() => read(text, options)).toThrow(message);
  });
});

describe("a radius", () => {
  const SMALL = "\n0.2,0.3,0.05\n0.5,0.45,0.08\n0.7,0.2,0.06";
  test.each([
    [
      "with a unit",
      `x (mm),y (mm),radius (mm)${SMALL}`,
      {},
      [/measured bubbles, since they are in mm.*--radius-of circles/],
    ],
    ["whose x has a unit", `x (mm),y (mm),radius${SMALL}`, {}, [/in mm/]],
    ["between walls", `x,y,radius${SMALL}`, { geometry: undefined, walls: [0, 1] }, []],
    ["on request", `x,y,radius${SMALL}`, { radiusOf: "bubbles" }, []],
    ["well outside the unit disk", `x,y,radius${SMALL.replace("0.7", "7")}`, {}, [/outside the unit disk/]],
  ])("%s is a measured bubble's", (_name, text, options, patterns) => {
    const { bubbles, warnings } = read(text, options);
    expect(bubbles.map(({ area }) => area)).toEqual([0.05, 0.08, 0.06].map((r) => expect.closeTo(Math.PI * r * r, 15)));
    expect([bubbles[0].centroid, warnings]).toEqual([
      [0.2, 0.3],
      patterns.map((pattern) => expect.stringMatching(pattern)),
    ]);
  });

  test.each([
    [`x,y,radius${SMALL}`, {}, [/paper's circles.*--radius-of bubbles/]],
    [`x,y,r (-)${SMALL}`, { alpha: [0, -0.5] }, []],
    [`x (mm),y (mm),radius (mm)${SMALL}`, { radiusOf: "circles" }, []],
  ])("of %j with %j is a circle's", (text, options, patterns) => {
    const { circles, warnings } = read(text, options);
    expect([circles[0], warnings]).toEqual([
      { center: [0.2, 0.3], radius: 0.05 },
      patterns.map((pattern) => expect.stringMatching(pattern)),
    ]);
  });
});

describe("rows", () => {
  test.each(["Slice", "FRAME", "frame_id", "ImageNumber", "POSITION_T", "t (s)", "time_ms"])(
    "of several values of %s are refused",
    (name) => {
      const refusal = () => read(SLICES.replace("Slice", name));
      expect(refusal).toThrow(`the column ${name} has the values 1, 2`);
      expect(refusal).toThrow(`${name}=1`);
      expect(refusal).toThrow("--where");
    },
  );

  test("of several of ImageJ's images are refused, and one can be picked", () => {
    const text = " ,Label,Area,X,Y\n1,a.tif:1-1,1,0,0\n2,b.tif:1-1,310,40.5,52.5\n3,b.tif:1-2,820,120.5,80.5";
    expect(() => read(text)).toThrow(/2 frames.*--where Label=a.tif/);
    expect(read(text, { where: { Label: "b.tif" } }).bubbles).toEqual(OF_AREAS);
  });

  test("are picked by where", () => {
    expect(read(SLICES, { where: { slice: "2.0" } })).toMatchObject({ bubbles: pairOf(312, 818), warnings: [] });
    expect(read(SLICES, { where: { Slice: "*" } }).bubbles).toHaveLength(4);
    expect(() => read(SLICES, { where: { Slice: 3 } })).toThrow(/No row has that value. Choose one of 1, 2/);
    expect(() => read(SLICES, { where: { Frame: 1 } })).toThrow(/no such column/);
  });

  test.each([
    ["Total,,,1130", /Line 4 is left out, as a summary \("Total"\)/],
    ["#3,9,9,9", /Line 4 is left out, as a comment/],
    ["id,x,y,area", /Line 4 is left out, as the header again/],
  ])("such as %j are dropped with a warning", (row, warning) => {
    expect(read(`id,x,y,area\n1,40.5,52.5,310\n2,120.5,80.5,820\n${row}`)).toMatchObject({
      bubbles: OF_AREAS,
      warnings: [expect.stringMatching(warning)],
    });
  });

  test("at several depths get a warning", () => {
    expect(read("x,y,z,area\n40.5,52.5,0,310\n120.5,80.5,3,820").warnings).toEqual([
      expect.stringMatching(/column z varies/),
    ]);
  });
});
