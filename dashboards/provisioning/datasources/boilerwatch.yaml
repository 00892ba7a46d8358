# Written by `boilerwatch grafana`.
apiVersion: 1
datasources:
- name: Boilerwatch
  uid: boilerwatch
  type: influxdb
  access: proxy
  url: http://influxdb:8086
  jsonData:
    dbName: boilerwatch
    httpMode: POST
    httpHeaderName1: Authorization
  secureJsonData:
    httpHeaderValue1: Token ${INFLUX_TOKEN}
