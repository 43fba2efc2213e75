# The permeability of a body-centred pack of grains, 18 um across. For a scan, name its file and the solid's value:
#   image: { file: rock.raw, shape: [64, 64, 64], voxel: 2 um, solid: 255, mirror: true }
model: permeability
mesh:
  image:
    shape: [16, 16, 16]
    voxel: 1.25 um
    # Grains at the centre of the box, and at its corners. Coordinates are in metres.
    solid: >-
      (x - 1e-5)^2 + (y - 1e-5)^2 + (z - 1e-5)^2 < 9e-6^2 or
      (abs(x - 1e-5) - 1e-5)^2 + (abs(y - 1e-5) - 1e-5)^2 + (abs(z - 1e-5) - 1e-5)^2 < 9e-6^2
