<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="1">
  <!-- Points by the standard deviation of their height. -->
  <renderer-v2 type="RuleRenderer" symbollevels="0">
    <rules key="root">
      <rule key="0" symbol="0" label="Up to 0.5 mm" filter='"sigma_height_mm" &lt;= 0.5'/>
      <rule key="1" symbol="1" label="0.5 to 1 mm" filter='"sigma_height_mm" &gt; 0.5 AND "sigma_height_mm" &lt;= 1'/>
      <rule key="2" symbol="2" label="1 to 2 mm" filter='"sigma_height_mm" &gt; 1 AND "sigma_height_mm" &lt;= 2'/>
      <rule key="3" symbol="3" label="2 to 5 mm" filter='"sigma_height_mm" &gt; 2 AND "sigma_height_mm" &lt;= 5'/>
      <rule key="4" symbol="4" label="5 to 10 mm" filter='"sigma_height_mm" &gt; 5 AND "sigma_height_mm" &lt;= 10'/>
      <rule key="5" symbol="5" label="Over 10 mm" filter='"sigma_height_mm" &gt; 10'/>
      <rule key="6" symbol="6" label="Fixed height" filter='"sigma_height_mm" IS NULL AND "height" IS NOT NULL'/>
      <rule key="7" symbol="7" label="No height" filter='"height" IS NULL'/>
    </rules>
    <symbols>
      <symbol name="0" type="marker" alpha="1" clip_to_extent="1">
        <layer class="SimpleMarker" enabled="1">
          <Option type="Map">
            <Option name="name" type="QString" value="circle"/>
            <Option name="size" type="QString" value="2.2"/>
            <Option name="color" type="QString" value="255,255,204,255"/>
            <Option name="outline_color" type="QString" value="27,42,56,255"/>
            <Option name="outline_width" type="QString" value="0.3"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="1" type="marker" alpha="1" clip_to_extent="1">
        <layer class="SimpleMarker" enabled="1">
          <Option type="Map">
            <Option name="name" type="QString" value="circle"/>
            <Option name="size" type="QString" value="2.55"/>
            <Option name="color" type="QString" value="199,233,180,255"/>
            <Option name="outline_color" type="QString" value="27,42,56,255"/>
            <Option name="outline_width" type="QString" value="0.3"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="2" type="marker" alpha="1" clip_to_extent="1">
        <layer class="SimpleMarker" enabled="1">
          <Option type="Map">
            <Option name="name" type="QString" value="circle"/>
            <Option name="size" type="QString" value="2.9"/>
            <Option name="color" type="QString" value="127,205,187,255"/>
            <Option name="outline_color" type="QString" value="27,42,56,255"/>
            <Option name="outline_width" type="QString" value="0.3"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="3" type="marker" alpha="1" clip_to_extent="1">
        <layer class="SimpleMarker" enabled="1">
          <Option type="Map">
            <Option name="name" type="QString" value="circle"/>
            <Option name="size" type="QString" value="3.25"/>
            <Option name="color" type="QString" value="65,182,196,255"/>
            <Option name="outline_color" type="QString" value="27,42,56,255"/>
            <Option name="outline_width" type="QString" value="0.3"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="4" type="marker" alpha="1" clip_to_extent="1">
        <layer class="SimpleMarker" enabled="1">
          <Option type="Map">
            <Option name="name" type="QString" value="circle"/>
            <Option name="size" type="QString" value="3.6"/>
            <Option name="color" type="QString" value="44,127,184,255"/>
            <Option name="outline_color" type="QString" value="27,42,56,255"/>
            <Option name="outline_width" type="QString" value="0.3"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="5" type="marker" alpha="1" clip_to_extent="1">
        <layer class="SimpleMarker" enabled="1">
          <Option type="Map">
            <Option name="name" type="QString" value="circle"/>
            <Option name="size" type="QString" value="3.95"/>
            <Option name="color" type="QString" value="37,52,148,255"/>
            <Option name="outline_color" type="QString" value="27,42,56,255"/>
            <Option name="outline_width" type="QString" value="0.3"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="6" type="marker" alpha="1" clip_to_extent="1">
        <layer class="SimpleMarker" enabled="1">
          <Option type="Map">
            <Option name="name" type="QString" value="equilateral_triangle"/>
            <Option name="size" type="QString" value="4.4"/>
            <Option name="color" type="QString" value="27,42,56,255"/>
            <Option name="outline_color" type="QString" value="255,255,255,255"/>
            <Option name="outline_width" type="QString" value="0.25"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="7" type="marker" alpha="1" clip_to_extent="1">
        <layer class="SimpleMarker" enabled="1">
          <Option type="Map">
            <Option name="name" type="QString" value="cross2"/>
            <Option name="size" type="QString" value="2.4"/>
            <Option name="color" type="QString" value="140,140,140,255"/>
            <Option name="outline_color" type="QString" value="140,140,140,255"/>
            <Option name="outline_width" type="QString" value="0.5"/>
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <labeling type="simple">
    <settings>
      <text-style fieldName="&quot;id&quot; || coalesce('\n' || format_number(&quot;sigma_height_mm&quot;, 1) || ' mm', '')" isExpression="1" fontSize="8" fontSizeUnit="Point" fontWeight="75" textColor="27,42,56,255" textOpacity="1" multilineHeight="1" allowHtml="0">
        <text-buffer bufferDraw="1" bufferSize="0.7" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.85"/>
      </text-style>
      <text-format multilineAlign="3"/>
      <placement placement="6" dist="0.8" distUnits="MM" offsetType="1" predefinedPositionOrder="TR,TL,BR,BL,R,L,T,B" priority="7"/>
      <rendering drawLabels="1" obstacle="1" limitNumLabels="1" maxNumLabels="2000"/>
    </settings>
  </labeling>
  <layerGeometryType>0</layerGeometryType>
</qgis>
