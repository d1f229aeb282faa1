apiVersion: 1
providers:
  - name: rollplan
    type: file
    options: {path: /etc/rollplan}
