<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="1">
  <!-- Arrows from the given positions. -->
  <renderer-v2 type="singleSymbol">
    <symbols>
      <symbol name="0" type="line" alpha="1" clip_to_extent="1">
        <layer class="ArrowLine" enabled="1">
          <Option type="Map">
            <Option name="arrow_start_width" type="QString" value="0.6"/>
            <Option name="arrow_width" type="QString" value="0.6"/>
            <Option name="head_length" type="QString" value="2.2"/>
            <Option name="head_thickness" type="QString" value="1.1"/>
            <Option name="is_curved" type="QString" value="0"/>
            <Option name="is_repeated" type="QString" value="0"/>
          </Option>
          <symbol name="@0@0" type="fill" alpha="1" clip_to_extent="1">
            <layer class="SimpleFill" enabled="1">
              <Option type="Map">
                <Option name="color" type="QString" value="213,94,0,255"/>
                <Option name="outline_color" type="QString" value="255,255,255,255"/>
                <Option name="outline_width" type="QString" value="0.1"/>
                <Option name="outline_style" type="QString" value="solid"/>
              </Option>
            </layer>
          </symbol>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <labeling type="simple">
    <settings>
      <text-style fieldName="format_number(&quot;shift_mm&quot;, 1) || ' mm'" isExpression="1" fontSize="8" fontSizeUnit="Point" fontWeight="50" textColor="163,71,0,255" textOpacity="1" multilineHeight="1" allowHtml="0">
        <text-buffer bufferDraw="1" bufferSize="0.7" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.85"/>
      </text-style>
      <text-format multilineAlign="3"/>
      <placement placement="6" dist="1" distUnits="MM" geometryGeneratorEnabled="1" geometryGenerator="end_point($geometry)" geometryGeneratorType="PointGeometry"/>
      <rendering drawLabels="1" obstacle="1" limitNumLabels="1" maxNumLabels="2000"/>
    </settings>
  </labeling>
  <layerGeometryType>1</layerGeometryType>
</qgis>
