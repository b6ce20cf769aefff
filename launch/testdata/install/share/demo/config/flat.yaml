rate: 10
gains: {p: 0.5}
