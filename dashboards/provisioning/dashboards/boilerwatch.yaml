# Written by `boilerwatch grafana`.
apiVersion: 1
providers:
- name: Boilerwatch
  folder: Boilerwatch
  type: file
  options:
    path: /etc/grafana/provisioning/dashboards/boilerwatch
