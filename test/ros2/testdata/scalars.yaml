# Scalars that YAML and rcl type differently, and the forms of a node's key.
/**:
  ros__parameters:
    bools: [y, N, Yes, off, TRUE]
    integers: [0x1F, 010, +5, -0]
    doubles: [1e-3, 1., .5, 08, inf, -Infinity, .NaN, 9223372036854775808, 0x1.8]
    strings: [null, ~, 1_000, 0b11, 0o7, 1e999, 1e-999, tRue, 2024-01-02, "a\/b", '5']
    tagged: !!float 5.5 # agrees with its tag, which Jazzy ignores and later releases follow
    folded: >-
      5
    repeated: 1
    repeated: 2
py:
  peer:
    ros__parameters:
      nested: {a: {b: 1}, c.d: 2}
/*/peer:
  ros__parameters:
    one_level: true
