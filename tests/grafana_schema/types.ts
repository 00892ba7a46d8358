// A function for each part of a dashboard, which takes only what Grafana's types allow.
import { AnnotationQuery, Dashboard, GraphFieldConfig, Panel, TableFieldOptions, VariableModel } from "schema/index";
import * as statPanel from "schema/raw/composable/stat/panelcfg/x/StatPanelCfg_types.gen";
import * as tablePanel from "schema/raw/composable/table/panelcfg/x/TablePanelCfg_types.gen";
import * as textPanel from "schema/raw/composable/text/panelcfg/x/TextPanelCfg_types.gen";
import * as seriesPanel from "schema/raw/composable/timeseries/panelcfg/x/TimeSeriesPanelCfg_types.gen";

// JSON holds an enum's value, not its member.
type Json<T> = T extends string ? `${T}` : T extends object ? { [K in keyof T]: Json<T[K]> } : T;
// Grafana fills in the options that a panel leaves out.
type Some<T> = T extends string ? `${T}` : T extends object ? { [K in keyof T]?: Some<T[K]> } : T;

// The schema leaves a data source's own query, and a query variable's own keys, open.
type Annotation = Omit<AnnotationQuery, "target"> & { target: Record<string, unknown> };
type Board = Omit<Dashboard, "annotations" | "panels" | "templating"> & {
  annotations: { list?: Annotation[] };
  panels: Panel[];
  templating: { list?: VariableModel[] };
};

export declare function dashboard(json: Json<Board>): void;
export declare function stat(json: Some<statPanel.Options>): void;
export declare function table(json: Some<tablePanel.Options>): void;
export declare function tableField(json: Some<TableFieldOptions>): void;
export declare function text(json: Some<textPanel.Options>): void;
export declare function timeseries(json: Some<seriesPanel.Options>): void;
export declare function timeseriesField(json: Some<GraphFieldConfig>): void;
