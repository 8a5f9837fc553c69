# The keys of the config, with their defaults. README.md describes them.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  max_size:
    description: The sweep covers every shape with at most this many entries.
    type: integer
    minimum: 8
    maximum: 1000000
    default: 15000
  seed:
    description: Chooses the random points of the sweep.
    type: integer
    minimum: 0
    maximum: 4294967295
    default: 0
  method:
    description: auto is the orbit method; dense is the paper's algorithm, literally.
    enum: [auto, dense]
    default: auto
  symmetric_max_size:
    description: The same bound for symmetric shapes. By default the smaller of max_size and 3000.
    type: [integer, "null"]
    minimum: 8
    maximum: 1000000
    default: null
  skew_max_size:
    description: The same bound for skew shapes. By default that of the symmetric ones.
    type: [integer, "null"]
    minimum: 8
    maximum: 1000000
    default: null
  build_on:
    description: A published store, whose certificates the run takes instead of searching for them.
    type: [string, "null"]
    minLength: 1
    default: null
  publish_to:
    description: The store that the targets that publish and merge add to.
    type: string
    minLength: 1
    default: results/published
  publish_from:
    description: The first size of a part, which is published into an empty store and merged later.
    type: [integer, "null"]
    minimum: 1
    maximum: 1000000
    default: null
  merge_from:
    description: The parts that the target merge adds, as a list or with commas between them.
    type: [string, array, "null"]
    items: {type: string}
    default: null
if:
  required: [method]
  properties:
    method: {const: dense}
then:
  properties:
    max_size:
      description: Larger shapes would need more than 4 GB.
      maximum: 17000
    symmetric_max_size:
      maximum: 17000
    skew_max_size:
      maximum: 17000
