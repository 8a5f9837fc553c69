# No size may pass MAX_SIZE of tensorid/runtime/settings.py, which is added to this schema when it is read.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
required: [max_size, seed, method]
properties:
  max_size:
    description: The sweep covers every shape with at most this many entries.
    type: integer
    minimum: 8
  seed:
    description: Chooses the random points of the sweep.
    type: integer
    minimum: 0
    maximum: 4294967295
  method:
    description: auto is the orbit method; dense is the paper's algorithm, literally.
    enum: [auto, dense]
  symmetric_max_size:
    description: The same bound for symmetric shapes. By default the smaller of max_size and 3000.
    type: [integer, "null"]
    minimum: 8
  build_on:
    description: A published store, whose certificates the run takes instead of searching for them.
    type: [string, "null"]
    minLength: 1
  publish_to:
    description: The store that the targets publish, publish_symmetric and merge add to.
    type: string
    minLength: 1
  publish_from:
    description: The first size of a part, which is published into an empty store and merged later.
    type: [integer, "null"]
    minimum: 1
  merge_from:
    description: The parts that the target merge adds, as a list or with commas between them.
    type: [string, array, "null"]
    items: {type: string}
if:
  properties:
    method: {const: dense}
then:
  properties:
    max_size:
      description: Larger shapes would need more than 4 GB.
      maximum: 17000
    symmetric_max_size:
      maximum: 17000
