launch:
  - arg: {name: python}
  - node: {exec: $(dirname)/peer.py, launch-prefix: $(var python), name: peer, namespace: /py, output: screen}
