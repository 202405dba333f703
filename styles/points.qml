<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="1">
  <!-- Points by their status. Where a usual sight is under 5 mm long on the map, symbols shrink and names go, so that
       the observations show. The scale is as in observations.qml. -->
  <renderer-v2 type="RuleRenderer" symbollevels="0">
    <rules key="root">
      <rule key="0" symbol="0" label="Fixed" filter="&quot;determined&quot; AND &quot;status&quot; = 'fixed'"/>
      <rule key="1" symbol="1" label="Weighted control" filter="&quot;determined&quot; AND &quot;status&quot; = 'weighted'"/>
      <rule key="2" symbol="2" label="Datum" filter="&quot;determined&quot; AND &quot;status&quot; = 'datum'"/>
      <rule key="3" symbol="3" label="New" filter="&quot;determined&quot; AND &quot;status&quot; = 'new'"/>
      <rule key="4" symbol="4" label="Not determined" filter='NOT "determined"'/>
    </rules>
    <symbols>
      <symbol name="0" type="marker" alpha="1" clip_to_extent="1">
        <layer class="SimpleMarker" enabled="1" pass="1">
          <Option type="Map">
            <Option name="name" type="QString" value="equilateral_triangle"/>
            <Option name="size" type="QString" value="4.4"/>
            <Option name="color" type="QString" value="27,42,56,255"/>
            <Option name="outline_color" type="QString" value="255,255,255,255"/>
            <Option name="outline_width" type="QString" value="0.25"/>
          </Option>
          <data_defined_properties>
            <Option type="Map">
              <Option name="type" type="QString" value="collection"/>
              <Option name="properties" type="Map">
                <Option name="size" type="Map">
                  <Option name="active" type="bool" value="true"/>
                  <Option name="type" type="int" value="3"/>
                  <Option name="expression" type="QString" value="if(@netadjust_sight / if(@layer_crs != '', @map_scale, @map_extent_width / 0.15) &lt; 0.005, 2.4, 4.4)"/>
                </Option>
              </Option>
            </Option>
          </data_defined_properties>
        </layer>
      </symbol>
      <symbol name="1" type="marker" alpha="1" clip_to_extent="1">
        <layer class="SimpleMarker" enabled="1" pass="1">
          <Option type="Map">
            <Option name="name" type="QString" value="equilateral_triangle"/>
            <Option name="size" type="QString" value="4.2"/>
            <Option name="color" type="QString" value="255,255,255,255"/>
            <Option name="outline_color" type="QString" value="27,42,56,255"/>
            <Option name="outline_width" type="QString" value="0.4"/>
          </Option>
          <data_defined_properties>
            <Option type="Map">
              <Option name="type" type="QString" value="collection"/>
              <Option name="properties" type="Map">
                <Option name="size" type="Map">
                  <Option name="active" type="bool" value="true"/>
                  <Option name="type" type="int" value="3"/>
                  <Option name="expression" type="QString" value="if(@netadjust_sight / if(@layer_crs != '', @map_scale, @map_extent_width / 0.15) &lt; 0.005, 2.2, 4.2)"/>
                </Option>
              </Option>
            </Option>
          </data_defined_properties>
        </layer>
      </symbol>
      <symbol name="2" type="marker" alpha="1" clip_to_extent="1">
        <layer class="SimpleMarker" enabled="1">
          <Option type="Map">
            <Option name="name" type="QString" value="diamond"/>
            <Option name="size" type="QString" value="2.6"/>
            <Option name="color" type="QString" value="255,255,255,255"/>
            <Option name="outline_color" type="QString" value="27,42,56,255"/>
            <Option name="outline_width" type="QString" value="0.35"/>
          </Option>
          <data_defined_properties>
            <Option type="Map">
              <Option name="type" type="QString" value="collection"/>
              <Option name="properties" type="Map">
                <Option name="size" type="Map">
                  <Option name="active" type="bool" value="true"/>
                  <Option name="type" type="int" value="3"/>
                  <Option name="expression" type="QString" value="if(@netadjust_sight / if(@layer_crs != '', @map_scale, @map_extent_width / 0.15) &lt; 0.005, 1, 2.6)"/>
                </Option>
              </Option>
            </Option>
          </data_defined_properties>
        </layer>
      </symbol>
      <symbol name="3" type="marker" alpha="1" clip_to_extent="1">
        <layer class="SimpleMarker" enabled="1">
          <Option type="Map">
            <Option name="name" type="QString" value="circle"/>
            <Option name="size" type="QString" value="1.9"/>
            <Option name="color" type="QString" value="255,255,255,255"/>
            <Option name="outline_color" type="QString" value="27,42,56,255"/>
            <Option name="outline_width" type="QString" value="0.35"/>
          </Option>
          <data_defined_properties>
            <Option type="Map">
              <Option name="type" type="QString" value="collection"/>
              <Option name="properties" type="Map">
                <Option name="size" type="Map">
                  <Option name="active" type="bool" value="true"/>
                  <Option name="type" type="int" value="3"/>
                  <Option name="expression" type="QString" value="if(@netadjust_sight / if(@layer_crs != '', @map_scale, @map_extent_width / 0.15) &lt; 0.005, 0.5, 1.9)"/>
                </Option>
              </Option>
            </Option>
          </data_defined_properties>
        </layer>
      </symbol>
      <symbol name="4" type="marker" alpha="1" clip_to_extent="1">
        <layer class="SimpleMarker" enabled="1" pass="1">
          <Option type="Map">
            <Option name="name" type="QString" value="cross2"/>
            <Option name="size" type="QString" value="3"/>
            <Option name="color" type="QString" value="193,39,45,255"/>
            <Option name="outline_color" type="QString" value="193,39,45,255"/>
            <Option name="outline_width" type="QString" value="0.7"/>
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <labeling type="simple">
    <settings>
      <text-style fieldName="if(&quot;determined&quot; AND @netadjust_sight / if(@layer_crs != '', @map_scale, @map_extent_width / 0.15) &lt; 0.005, NULL, &quot;id&quot;)" isExpression="1" fontSize="9" fontSizeUnit="Point" fontWeight="75" textColor="27,42,56,255" textOpacity="1" multilineHeight="1" allowHtml="0">
        <text-buffer bufferDraw="1" bufferSize="0.7" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.85"/>
      </text-style>
      <text-format multilineAlign="3"/>
      <placement placement="6" dist="0.8" distUnits="MM" offsetType="1" predefinedPositionOrder="TR,TL,BR,BL,R,L,T,B" priority="7"/>
      <rendering drawLabels="1" obstacle="1" limitNumLabels="1" maxNumLabels="2000"/>
    </settings>
  </labeling>
  <layerGeometryType>0</layerGeometryType>
</qgis>
