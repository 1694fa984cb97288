<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <define-fault-tree name="cooling">
    <label>Two trains, each a pump and a valve, draw on one tank. Either train is enough.</label>
    <define-gate name="no-cooling">
      <and>
        <gate name="train-a"/>
        <gate name="train-b"/>
      </and>
    </define-gate>
    <define-gate name="train-a">
      <or>
        <basic-event name="tank"/>
        <basic-event name="pump-a"/>
        <basic-event name="valve-a"/>
      </or>
    </define-gate>
    <define-gate name="train-b">
      <or>
        <basic-event name="tank"/>
        <basic-event name="pump-b"/>
        <basic-event name="valve-b"/>
        <house-event name="maintenance"/>
      </or>
    </define-gate>
    <define-CCF-group name="pumps" model="beta-factor">
      <members>
        <basic-event name="pump-a"/>
        <basic-event name="pump-b"/>
      </members>
      <distribution>
        <exponential>
          <parameter name="pump-rate"/>
          <system-mission-time/>
        </exponential>
      </distribution>
      <factor level="2">
        <float value="0.1"/>
      </factor>
    </define-CCF-group>
  </define-fault-tree>
  <model-data>
    <define-parameter name="pump-rate" unit="hours-1">
      <float value="2e-4"/>
    </define-parameter>
    <define-house-event name="maintenance">
      <constant value="false"/>
    </define-house-event>
    <define-basic-event name="tank">
      <float value="0.0001"/>
    </define-basic-event>
    <define-basic-event name="valve-a">
      <float value="0.003"/>
    </define-basic-event>
    <define-basic-event name="valve-b">
      <float value="0.003"/>
    </define-basic-event>
  </model-data>
</opsa-mef>
