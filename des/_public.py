"""The names that `des` exports. Type checkers import this file, but `des` only parses it."""

from des.assessments.fit import fit as fit
from des.assessments.fit import write_fit_report as write_fit_report
from des.assessments.reconstruction import reconstruct as reconstruct
from des.assessments.reconstruction import (
    write_reconstruction_report as write_reconstruction_report,
)
from des.assessments.status import status as status
from des.assessments.status import write_status_report as write_status_report
from des.assessments.trends import estimate_trends as estimate_trends
from des.core.errors import DataError as DataError
from des.core.errors import DesError as DesError
from des.examples.demo import write_demo as write_demo
from des.examples.starter import init as init
from des.formats.reading import ColumnMap as ColumnMap
from des.formats.reading import load_map as load_map
from des.project import Project as Project
from des.store.backups.restoring import restore as restore
from des.store.backups.saving import backup as backup
from des.store.history import diff as diff
from des.studies.recruits import estimate_recruits as estimate_recruits
from des.validation import Report as Report
from des.validation import Waiver as Waiver
from des.validation import read_register as read_register
from des.validation import schema as schema
from des.validation import validate as validate
from des.validation.blank_workbooks import write_template as write_template
from des.validation.expectations import second_opinion as second_opinion
from des.validation.expectations import suite as suite
from des.validation.repair import fix as fix
from des.validation.reports import write_report as write_report
from des.web.app import create_app as create_app
from des.web.serving import serve as serve
from estimators.ages import age_length_key as age_length_key
from estimators.brood import brood_table as brood_table
from estimators.chapman import chapman as chapman
from estimators.darroch import darroch as darroch
from estimators.errors import EstimationError as EstimationError
from estimators.estimate import Estimate as Estimate
from estimators.grts import grts as grts
from estimators.jumper import jumper as jumper
from estimators.life_cycle import pni as pni
from estimators.life_cycle import sar_of_tagged as sar_of_tagged
from estimators.life_cycle import sar_of_totals as sar_of_totals
from estimators.life_cycle import smolt_equivalents as smolt_equivalents
from estimators.resight import resight as resight
from estimators.sections import between_traps as between_traps
from estimators.sections import plus_count as plus_count
from estimators.sections import sum_of_sections as sum_of_sections
from estimators.sections import timing_expansion as timing_expansion
from estimators.survival import survival as survival
from estimators.tag_loss import mark_retention as mark_retention
from estimators.trends.smoothing import smoothed_trends as smoothed_trends
from schemas.findings import Finding as Finding
from warehouse.errors import WarehouseError as WarehouseError
