using System.Buffers.Binary;
using System.Composition;
using System.Reflection;
using System.Reflection.Emit;
using System.Reflection.Metadata;
using System.Reflection.Metadata.Ecma335;
using System.Reflection.PortableExecutable;
using System.Runtime.InteropServices;
using System.Runtime.Loader;

namespace Usbp.Hosting.Tests;

/// <summary>Makes plugins and libraries as real DLLs, without a project for each.</summary>
internal static class Emit
{
    /// <summary>A <see cref="ProbeDriver"/> exported under each of the names in <paramref name="names"/>, which are separated by commas.</summary>
    public static byte[] Plugin(string names, string version = "v1") => Plugin(names, (_, code) => code.Emit(OpCodes.Ldstr, version));

    /// <summary>A plugin whose version is what a <see cref="Library"/> says.</summary>
    public static byte[] PluginUsing(string name, byte[] library) => Plugin(name, (_, code) => code.Emit(OpCodes.Call, Load(library).GetType("Library").GetMethod("Text")));

    /// <summary>A plugin that also imports a service.</summary>
    public static byte[] PluginImporting(string name, Func<Type, Type> import) => Plugin(name, (_, code) => code.Emit(OpCodes.Ldstr, "v1"), import);

    /// <summary>A plugin whose version is the process ID as its native library "probe" gives it.</summary>
    public static byte[] PluginWithNativeCall(string name) => Plugin(name, (type, code) =>
    {
        var call = type.DefinePInvokeMethod(
            "SystemNative_GetPid", "probe", MethodAttributes.Static | MethodAttributes.PinvokeImpl, CallingConventions.Standard, typeof(int), [], CallingConvention.Cdecl, CharSet.Ansi);
        call.SetImplementationFlags(MethodImplAttributes.PreserveSig);
        code.Emit(OpCodes.Call, call);
        code.Emit(OpCodes.Call, typeof(Convert).GetMethod(nameof(Convert.ToString), [typeof(int)]));
    });

    /// <summary>The assembly "Helper", with a class <c>Library</c> whose static <c>Text</c> returns <paramref name="text"/>.</summary>
    public static byte[] Library(string text, int major = 1) => Assembly(new AssemblyName("Helper") { Version = new Version(major, 0, 0, 0) }, module =>
    {
        var type = module.DefineType("Library", TypeAttributes.Public);
        type.DefineDefaultConstructor(MethodAttributes.Public);
        var code = type.DefineMethod("Text", MethodAttributes.Public | MethodAttributes.Static, typeof(string), []).GetILGenerator();
        code.Emit(OpCodes.Ldstr, text);
        code.Emit(OpCodes.Ret);
        type.CreateType();
    });

    public static Assembly Load(byte[] library) => new AssemblyLoadContext(null).LoadFromStream(new MemoryStream(library));

    /// <summary>The same plugin, as if it had been built against another version of the contracts.</summary>
    public static byte[] ForContract(byte[] plugin, int major, int minor)
    {
        using var image = new PEReader(new MemoryStream(plugin));
        var metadata = image.GetMetadataReader();
        var reference = metadata.AssemblyReferences.Single(handle => metadata.GetString(metadata.GetAssemblyReference(handle).Name) == "Usbp.Abstractions");
        var row = image.PEHeaders.MetadataStartOffset + metadata.GetTableMetadataOffset(TableIndex.AssemblyRef)
            + ((MetadataTokens.GetRowNumber(reference) - 1) * metadata.GetTableRowSize(TableIndex.AssemblyRef));
        var patched = plugin.ToArray();
        BinaryPrimitives.WriteInt32LittleEndian(patched.AsSpan(row), major | (minor << 16));
        return patched;
    }

    private static byte[] Plugin(string names, Action<TypeBuilder, ILGenerator> loadVersion, Func<Type, Type> import = null) => Assembly(new AssemblyName("Probe"), module =>
    {
        foreach (var (index, name) in names.Split(',').Index())
        {
            var type = module.DefineType($"Driver{index}", TypeAttributes.Public | TypeAttributes.Sealed, typeof(ProbeDriver));
            type.SetCustomAttribute(new CustomAttributeBuilder(typeof(ExportInterfaceDriverAttribute).GetConstructors()[0], [name]));
            var constructor = type.DefineConstructor(
                MethodAttributes.Public, CallingConventions.Standard, [typeof(DriverSettings), typeof(Journal), .. import is null ? Type.EmptyTypes : [import(type)]]);
            constructor.SetCustomAttribute(new CustomAttributeBuilder(typeof(ImportingConstructorAttribute).GetConstructors()[0], []));
            var code = constructor.GetILGenerator();
            code.Emit(OpCodes.Ldarg_0);
            code.Emit(OpCodes.Ldarg_1);
            code.Emit(OpCodes.Ldarg_2);
            loadVersion(type, code);
            code.Emit(OpCodes.Call, typeof(ProbeDriver).GetConstructors()[0]);
            code.Emit(OpCodes.Ret);
            type.CreateType();
        }
    });

    private static byte[] Assembly(AssemblyName name, Action<ModuleBuilder> define)
    {
        var assembly = new PersistedAssemblyBuilder(name, typeof(object).Assembly);
        define(assembly.DefineDynamicModule(name.Name));
        using var bytes = new MemoryStream();
        assembly.Save(bytes);
        return bytes.ToArray();
    }
}
