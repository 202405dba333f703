<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="0">
  <!-- The figures of a check. Failing ones are shaded, so the map is darkest where they overlap. -->
  <renderer-v2 type="RuleRenderer" symbollevels="0">
    <rules key="root">
      <rule key="0" symbol="0" label="Over the limit" filter='NOT "passed"'/>
      <rule key="1" symbol="1" label="Within the limit" filter='"passed"'/>
    </rules>
    <symbols>
      <symbol name="0" type="line" alpha="1" clip_to_extent="1">
        <layer class="GeometryGenerator" enabled="1" pass="1">
          <Option type="Map">
            <Option name="SymbolType" type="QString" value="Fill"/>
            <Option name="geometryModifier" type="QString" value="with_variable('ring', line_merge($geometry), if(kind IN ('triangle', 'pole', 'base'), convex_hull($geometry), if(is_closed(@ring), make_polygon(@ring), NULL)))"/>
          </Option>
          <symbol name="@0@0" type="fill" alpha="1" clip_to_extent="1">
            <layer class="SimpleFill" enabled="1" pass="0">
              <Option type="Map">
                <Option name="color" type="QString" value="213,94,0,45"/>
                <Option name="outline_style" type="QString" value="no"/>
              </Option>
            </layer>
          </symbol>
        </layer>
        <layer class="SimpleLine" enabled="1" pass="2">
          <Option type="Map">
            <Option name="line_color" type="QString" value="213,94,0,255"/>
            <Option name="line_width" type="QString" value="0.5"/>
            <Option name="capstyle" type="QString" value="round"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="1" type="line" alpha="1" clip_to_extent="1">
        <layer class="SimpleLine" enabled="1" pass="0">
          <Option type="Map">
            <Option name="line_color" type="QString" value="127,178,214,255"/>
            <Option name="line_width" type="QString" value="0.25"/>
            <Option name="capstyle" type="QString" value="round"/>
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <layerGeometryType>1</layerGeometryType>
</qgis>
