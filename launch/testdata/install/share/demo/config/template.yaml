/**:
  ros__parameters:
    frame: $(var robot)/base_link
    count: $(var count)
    count_as_text: "$(var count)"
    sizes: [$(var count), 4]
    list: $(var list)
