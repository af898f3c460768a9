"""From COCO data to numbers, tables, figures and the report. The numbers are cocopp's."""
