// A hazy landscape, drawn here so that the package needs no photograph.

const [WIDTH, HEIGHT, RIDGES] = [960, 600, 6];

function random(x, y) {
  const wave = Math.sin(x * 127.1 + y * 311.7) * 43758.5453;
  return wave - Math.floor(wave);
}

/** Value noise in -0.5..0.5, with finer detail in each octave. */
function noise(x, y, octaves) {
  const [column, row] = [Math.floor(x), Math.floor(y)];
  const mix = (a, b, share) => a + (b - a) * share * share * (3 - 2 * share);
  const along = (r) => mix(random(column, r), random(column + 1, r), x - column);
  const finer = octaves > 1 ? noise(2.1 * x, 2.1 * y, octaves - 1) / 2 : 0;
  return mix(along(row), along(row + 1), y - row) - 0.5 + finer;
}

export async function sampleFile() {
  const canvas = Object.assign(document.createElement("canvas"), { width: WIDTH, height: HEIGHT });
  const image = new ImageData(WIDTH, HEIGHT);
  for (let x = 0; x < WIDTH; x++) {
    const crests = Array.from(
      { length: RIDGES },
      (_, ridge) => 190 + 62 * ridge + 95 * noise(x / 240 + 9 * ridge, ridge, 6),
    );
    for (let y = 0; y < HEIGHT; y++) {
      const ridge = crests.findLastIndex((crest) => y > crest);
      const ground = () =>
        150 -
        7 * ridge +
        Math.min((y - crests[ridge]) / 14, 7) +
        4 * noise(x / 22, y / 16 + 50 * ridge, 3);
      const level =
        (ridge < 0 ? 160 + y / 40 + 8 * noise(x / 170, y / 45, 4) : ground()) + random(x, y);
      image.data.set([level - 7, level + ridge, level + 11 - 3 * ridge, 255], 4 * (y * WIDTH + x));
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
  const blob = await new Promise((resolve) => canvas.toBlob(resolve));
  return new File([blob], "sample.png", { type: blob.type });
}
